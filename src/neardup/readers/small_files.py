"""Files of settings, as editors and shells save them."""

import codecs


def as_text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # what PowerShell's `>` writes
        return data.decode("utf-16", "replace")
    text = data.decode("utf-8-sig", "surrogateescape")
    return text if "\n" in text else text.replace("\r", "\n")
