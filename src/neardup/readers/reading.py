"""What a reader is given besides the bytes."""

from dataclasses import dataclass, field

from neardup.documents import Notes
from neardup.settings import Shaping

# Raise it whenever some file would give other documents or other text: indexes then read again.
READING_VERSION = 1


@dataclass(slots=True)
class Reading:
    """The reading of one file."""

    shaping: Shaping
    isolated: bool = False  # in a process of its own, where a crash or a hang costs only this file
    notes: Notes = field(default_factory=Notes)
    libraries: set[str] = field(default_factory=set)  # the distributions whose versions shaped the text


class NeedsIsolation(Exception):
    """The file is slow or risky to parse, and must be read again as a task of its own."""
