"""libpff is an extra. What is said of it needs none of the readers."""

import os
import re
from collections.abc import Iterable
from importlib.util import find_spec

from neardup.model.commands import missing_extra

LIBPFF = "libpff-python"
UNREAD = "outlook_pst"  # why a store has no text
STORE = re.compile(r"(?is)(.*\.[op]st)(?:#\d+)?")


def require_for(named: Iterable[str]) -> None:
    """A store that is asked for must be read. One that merely lies in a folder must not stop its scan."""
    stores = (found[1] for found in map(STORE.fullmatch, named) if found)
    if any(map(os.path.isfile, stores)) and not find_spec("pypff"):
        raise missing_extra("outlook")
