"""What has changed since a commit. Git names the files that may have, and their contents decide."""

import os
import stat
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from neardup.jobs.check.git import MOST_BYTES, Git
from neardup.jobs.check.renames import LEAST_SHARE, hashes_of, same_content, similar_content
from neardup.jobs.check.versions import FileVersion, LineChanges
from neardup.model.errors import SettingsError
from neardup.model.settings import Sketching

UNCHANGED, EDITED, ADDED = range(3)
ALL_LINES = 1 << 32

# For each file that may have changed, its ids then and now: None where it was or is no file, and "" where
# git has not looked at it.
Suspects = dict[str, tuple[str | None, str | None]]


def suspects_in(raw_diff: str) -> Suspects:
    suspects: Suspects = {}
    for facts, name in zip(*[iter(raw_diff.split("\0"))] * 2, strict=False):
        old_mode, new_mode, old, new, _ = facts[1:].split()
        was_file, is_file = (stat.S_ISREG(int(mode, 8)) for mode in (old_mode, new_mode))
        suspects[name] = old if was_file else None, (new if new.strip("0") else "") if is_file else None
    return suspects


class Changes:
    def __init__(self, git: Git, suspects: Suspects, sketching: Sketching, *, is_strict: bool) -> None:
        """Unless it `is_strict`, a file whose old version cannot be fetched is all new."""
        self._git, self._sketching, self._is_strict = git, sketching, is_strict
        self._line_changes = lru_cache(256)(self._compare)
        self._counts: dict[tuple[str, tuple[int, int] | None], int] = {}
        self._old = {name: old for name, (old, _) in suspects.items() if old}
        self._now = {name: new for name, (_, new) in suspects.items() if new is not None}
        gone = {name: old for name, old in self._old.items() if name not in self._now}
        self._look_at(name for name in self._now if name in self._old)
        self.kinds = {
            name: EDITED if name in self._old else ADDED
            for name, new in self._now.items()
            if new != self._old.get(name)
        }
        wanted = [self._old[name] for name, kind in self.kinds.items() if kind == EDITED]
        self._at_hand = git.at_hand([*wanted, *gone.values()] if self.kinds else [])
        replaced = self._sort_out_edits()
        if gone or replaced:
            self._find_renames(gone, replaced)

    def new_lines(self, name: str, lines: tuple[int, int] | None) -> int:
        """All of them, wherever that cannot be told."""
        if self.kinds.get(name, UNCHANGED) == UNCHANGED:
            return 0
        if (name, lines) not in self._counts:
            changes = self._line_changes(name) if self.kinds[name] == EDITED else None
            everything = lines[1] - lines[0] + 1 if lines else ALL_LINES
            self._counts[name, lines] = changes.new_among(lines) if changes else everything
        return self._counts[name, lines]

    def _look_at(self, names: Iterable[str]) -> None:
        self._now |= self._git.ids_of([name for name in names if not self._now[name]])

    def _sort_out_edits(self) -> dict[str, str]:
        """Drops the files that read as they did. Returns those whose old content may have moved away."""
        sizes = {name: self._size(name) for name in self.kinds}
        files_of_size, replaced = Counter(sizes.values()), {}
        edited = {name: self._old[name] for name, kind in self.kinds.items() if kind == EDITED}
        for name, data in self._contents(edited):
            old, new = self._version(name, data), self._present(name)
            if new and new.reads_as(old):
                del self.kinds[name]
            elif new and files_of_size[len(data)] > (sizes[name] == len(data)):
                lines = set(old.lines[1])
                if len(lines.intersection(new.lines[1])) < LEAST_SHARE * len(lines):
                    replaced[name] = edited[name]
        return replaced

    def _find_renames(self, gone: dict[str, str], replaced: dict[str, str]) -> None:
        self._look_at(self.kinds)
        exact: dict[str, str] = {}
        for kind in (ADDED, EDITED):  # a file is more often moved to a new name than over another file
            taken = set(exact.values())
            free = {name: blob for name, blob in (gone | replaced).items() if name not in taken}
            exact |= same_content(free, {n: self._now[n] for n, own in self.kinds.items() if own == kind})
        self.kinds |= {old: ADDED for old in exact.values() if old in replaced}
        self.kinds |= dict.fromkeys(exact, UNCHANGED)
        added = [name for name, kind in self.kinds.items() if kind == ADDED]
        left = {name: gone[name] for name in sorted(gone.keys() - exact.values()) if added}
        olds = {name: hashes_of(self._version(name, data).lines[1]) for name, data in self._contents(left)}
        news = {name: hashes_of(new.lines[1]) for name in added if olds and (new := self._present(name))}
        renamed = {name: gone[old] for name, old in similar_content(olds, news).items()}
        self._old |= renamed
        for name, data in self._contents(renamed):
            is_same = (new := self._present(name)) and new.reads_as(self._version(name, data))
            self.kinds[name] = UNCHANGED if is_same else EDITED

    def _compare(self, name: str) -> LineChanges | None:
        if self._is_strict and self._old[name] not in self._at_hand:
            raise SettingsError(
                f"this partial clone lacks the old version of '{name}', and git cannot fetch it; let it "
                "reach its remote, or clone without --filter"
            )
        olds = [self._version(name, data) for _, data in self._contents({name: self._old[name]})]
        new = self._present(name)
        return LineChanges(olds[0], new) if olds and new and new.keeps_lines else None

    def _contents(self, blobs: Mapping[str, str]) -> Iterator[tuple[str, bytes]]:
        names = [name for name, blob in blobs.items() if blob in self._at_hand]
        for name, data in zip(names, self._git.contents([blobs[name] for name in names]), strict=True):
            if data is not None:
                yield name, data

    def _present(self, name: str) -> FileVersion | None:
        with suppress(OSError):
            if 0 <= self._size(name) <= MOST_BYTES:
                return self._version(name, Path(self._git.root, name).read_bytes())
        return None

    def _version(self, name: str, data: bytes) -> FileVersion:
        return FileVersion(os.path.join(self._git.root, name), data, self._sketching)

    def _size(self, name: str) -> int:
        with suppress(OSError):
            if stat.S_ISREG((status := os.lstat(os.path.join(self._git.root, name))).st_mode):
                return status.st_size
        return -1
