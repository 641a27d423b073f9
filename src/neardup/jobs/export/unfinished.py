"""The folder in which an export of shards works. It outlasts a kill, and OUT appears only when whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from neardup.jobs.drafts import check_absent, sync_folder
from neardup.model.errors import IndexBusyError, OutputError, SettingsError, cause_of
from neardup.model.observer import Observer
from neardup.store.lock import locked

SUFFIX, NOTE = ".unfinished", "UNFINISHED.txt"
NOTE_TEXT = "`dedupe export` has not finished. Run the same command again to go on, or remove this folder.\n"


@dataclass
class Unfinished:
    path: str
    shards: dict[str, str] = field(default_factory=dict)  # where each waits, by its name in the output

    @property
    def waiting(self) -> str:
        return os.path.join(self.path, "waiting")


@contextmanager
def unfinished_folder(out: str, observer: Observer) -> Iterator[Unfinished]:
    check_absent(out)
    folder, shown = Unfinished(os.path.abspath(out) + SUFFIX), os.path.normpath(out) + SUFFIX
    try:
        with ExitStack() as stack:
            is_new = _claim(folder.path, shown)
            try:
                stack.enter_context(locked(os.path.join(folder.path, "export"), Observer(), 0))
            except IndexBusyError:
                raise OutputError(f"another export is writing '{out}'") from None
            os.makedirs(folder.waiting, exist_ok=True)
            try:
                yield folder
            except BaseException as error:
                if is_new and isinstance(error, SettingsError):
                    stack.close()
                    _remove(folder.path)
                else:
                    observer.hint(
                        f"what is done so far is in '{shown}'; the next export to '{out}' goes on from it"
                    )
                raise
            _assemble(folder, out)
        _remove(folder.path)
    except OSError as error:
        raise OutputError(f"cannot write '{out}': {cause_of(error)}") from error


def _claim(path: str, shown: str) -> bool:
    """Is it new? It will be removed, so it must be ours."""
    with suppress(FileExistsError):
        os.mkdir(path)
    if os.path.islink(path) or ((names := os.listdir(path)) and NOTE not in names):
        raise OutputError(f"'{shown}' exists, and is not an unfinished export; choose another name")
    if not names:
        with open(os.path.join(path, NOTE), "w") as note:
            note.write(NOTE_TEXT)
    return not names


def _assemble(folder: Unfinished, out: str) -> None:
    shutil.rmtree(tree := os.path.join(folder.path, "tree"), ignore_errors=True)
    os.mkdir(tree)
    for name, path in folder.shards.items():
        os.makedirs(os.path.dirname(place := os.path.join(tree, name)), exist_ok=True)
        os.rename(path, place)
    for inner, _, _ in os.walk(tree):
        sync_folder(inner)
    check_absent(out)
    os.rename(tree, os.path.abspath(out))


def _remove(path: str) -> None:
    """The note goes last, so that what a kill leaves is still known to be ours."""
    for entry in [*os.scandir(path)]:
        if entry.is_dir(follow_symlinks=False):
            shutil.rmtree(entry.path, ignore_errors=True)
    shutil.rmtree(path, ignore_errors=True)
