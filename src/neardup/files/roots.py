"""The PATH arguments."""

import os
import stat
from typing import NamedTuple

from neardup.model.documents import REFERENCE
from neardup.model.errors import SettingsError, cause_of
from neardup.model.settings import Inputs
from neardup.readers.urls import is_url


class Root(NamedTuple):
    shown: str
    real: str
    argument: int


def resolve_roots(inputs: Inputs, purpose: str = "scan") -> list[Root]:
    """The PATH and --reference arguments, checked before any work is done."""
    named = [(path, REFERENCE) for path in inputs.references]
    named += [(path, number) for number, path in enumerate(inputs.paths)]
    for path, _ in named:
        if is_url(path):
            raise SettingsError(f"'{path}' is a URL, which only `scan` and `export` read, with --scheduler")
        try:
            if stat.S_ISDIR(os.stat(path).st_mode):
                os.scandir(path).close()
        except (OSError, ValueError) as error:
            advice = "check the path" if isinstance(error, FileNotFoundError) else "check it, or leave it out"
            raise SettingsError(f"cannot {purpose} '{path}': {cause_of(error)}; {advice}") from error
    return [Root(path, os.path.realpath(path), argument) for path, argument in named]
