"""What `clean` is told, besides how to scan."""

import os
from dataclasses import dataclass
from pathlib import Path

from neardup.jobs.clean.journal import is_usable
from neardup.model.errors import QuarantineError, SettingsError
from neardup.model.paths import real_paths
from neardup.model.settings import Inputs, LinkKind
from neardup.readers.mail_stores import DELIVERED_TO, is_maildir, is_served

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
    mail: bool = False
    across_folders: bool = False

    def __post_init__(self) -> None:
        if self.link and (self.near or self.force_near):
            raise SettingsError("only identical files can be linked, so --link cannot go with --near")
        if self.link and self.mail:
            raise SettingsError("mail programs change their files, so --link cannot go with --mail")
        if self.across_folders and not self.mail:
            raise SettingsError("--across-folders is about the folders of mail stores, so it needs --mail")


def default_quarantine(folder: str) -> str:
    """Beside a store whose server would show it as a folder of mail."""
    if os.path.abspath(folder).endswith(DELIVERED_TO) and is_maildir(
        above := os.path.join(folder, os.pardir)
    ):
        folder = os.path.normpath(above)
    if os.path.lexists(inside := os.path.join(folder, DEFAULT_NAME)) or not is_served(folder):
        return inside
    store = Path(os.path.abspath(folder))
    while is_served(str(store.parent)) and store != store.parent:
        store = store.parent
    return str(store.parent / f".{store.name.lstrip('.')}{DEFAULT_NAME}")


def find_quarantine(named: str) -> str:
    """The usual name also leads to one that lies beside a store."""
    folder, name = os.path.split(os.path.normpath(named))
    return default_quarantine(folder) if name == DEFAULT_NAME and not os.path.lexists(named) else named


def choose_quarantine(named: str | None, inputs: Inputs, *, of_mail: bool) -> str:
    """By default it is in the first PATH, and so on the same disk, where a move is a rename."""
    first = inputs.paths[0] if inputs.paths else "."
    top = first if os.path.isdir(first) else os.path.dirname(first)
    folder = default_quarantine(top) if of_mail else os.path.join(top, DEFAULT_NAME)
    folder = folder if named is None else named
    if not folder or not is_usable(folder):
        raise QuarantineError(
            f"'{folder}' is not a new or empty folder, nor a quarantine; name another with --quarantine"
        )
    real_folder, *reals = real_paths([folder, *inputs.paths])
    if any(Path(path).is_relative_to(real_folder) for path in reals):
        raise QuarantineError(f"the quarantine '{folder}' is or holds a PATH; name another with --quarantine")
    return folder
