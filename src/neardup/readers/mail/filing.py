"""Where the flags are of a message that has a file to itself."""

import os
import re
from typing import Literal

from neardup.readers.mail.flags import MOZILLA, status_of
from neardup.readers.mail.recognising import MESSAGE_START
from neardup.readers.mail.sequences import has_sequences
from neardup.readers.mail_stores import DELIVERED_TO, is_of_thunderbird

FlagPlace = Literal["name", "sequences", "header"]


def flag_place(path: str, data: bytes) -> FlagPlace | None:
    """None if it has no header that could hold them."""
    if os.path.dirname(path).endswith(DELIVERED_TO):
        if not (is_of_thunderbird(path) and (path.endswith(".eml") or MOZILLA in status_of(data))):
            return "name"
    elif has_sequences(path):
        return "sequences"
    return "header" if b"\n" in data and re.match(MESSAGE_START, data) else None
