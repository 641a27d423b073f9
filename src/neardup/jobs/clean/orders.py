"""What `clean` is told, besides how to scan."""

import os
from dataclasses import dataclass
from pathlib import Path

from neardup.jobs.clean.journal import is_usable
from neardup.model.errors import QuarantineError, SettingsError
from neardup.model.settings import Inputs, LinkKind

DEFAULT_NAME = ".dedupe-quarantine"


@dataclass(frozen=True)
class Orders:
    quarantine: str
    near: bool = False
    force_near: bool = False
    in_git: bool = False
    in_bundles: bool = False
    link: LinkKind | None = None
    only: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if self.link and (self.near or self.force_near):
            raise SettingsError("only identical files can be linked, so --link cannot go with --near")


def choose_quarantine(named: str | None, inputs: Inputs) -> str:
    """By default it is in the first PATH, and so on the same disk, where a move is a rename."""
    first = inputs.paths[0] if inputs.paths else "."
    folder = os.path.join(first if os.path.isdir(first) else os.path.dirname(first), DEFAULT_NAME)
    folder = folder if named is None else named
    if not folder or not is_usable(folder):
        raise QuarantineError(
            f"'{folder}' is not a new or empty folder, nor a quarantine; name another with --quarantine"
        )
    if any(Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)) for path in inputs.paths):
        raise QuarantineError(f"the quarantine '{folder}' is or holds a PATH; name another with --quarantine")
    return folder
