"""The text of RTF, through striprtf."""

import re

from striprtf.striprtf import remove_pict_groups, rtf_to_text

from neardup.readers.reading import Reading

PICTURE_DATA = re.compile(r"(?<![0-9a-fA-F])(?:[0-9a-fA-F]{60,}+\s*+){3,}+")
TRACKED_DELETION = re.compile(r"\{(?:\s*+\\(?!deleted\b)[a-z]++-?\d*+)*+\s*+\\deleted\b[^{}]*+\}")


def text_of(data: bytes, reading: Reading) -> str:
    reading.isolate("striprtf")
    source = remove_pict_groups(data.removeprefix(b"\xef\xbb\xbf").decode("latin-1"))
    source = TRACKED_DELETION.sub("", PICTURE_DATA.sub("", source))
    source = source.replace("HYPERLINK", "")  # or the library would add each link's target to the text
    # As escapes, so that the code page applies.
    source = re.sub("[\x80-\xff]", lambda found: f"\\'{ord(found[0]):02x}", source)
    text: str = rtf_to_text(source, errors="replace")
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
