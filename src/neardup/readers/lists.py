"""List numbers. One format stores them as text and another makes them up, so documents go without."""

import re

LIST_NUMBER = re.compile(rb"\n[ \t]*+\d{1,3}[.)](?=\s)")


def without_list_numbers(text: bytes) -> bytes:
    return LIST_NUMBER.sub(b"\n", b"\n" + text)[1:]
