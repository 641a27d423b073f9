"""The folder through which workers hand each other their results, on a disk that they share or at a URL."""

import os
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from neardup.model.arrays import Ints, bounds_of
from neardup.model.columns import Strings
from neardup.model.errors import ClusterError, NeardupError, cause_of
from neardup.sketch.strings import pieces_of

WIDEST_GAP, LONGEST_READ = 4096, 1 << 30


@dataclass(frozen=True)
class WorkFolder:
    """A file of lists starts with the number of its bounds, and those bounds."""

    path: str

    def names(self) -> set[str]:
        with self._at("") as (system, folder):
            system.invalidate_cache()
            return set(
                map(posixpath.basename, system.ls(folder, detail=False) if system.exists(folder) else ())
            )

    def write(self, name: str, pieces: Iterable[Any]) -> None:
        """It appears whole or not at all, even if two workers write it at once."""
        with self._at(name) as (system, path):
            # An object store shows an upload only once it is complete.
            draft = path if system.async_impl else f"{path}.{os.urandom(6).hex()}.tmp"
            system.makedirs(posixpath.dirname(path), exist_ok=True)
            with system.open(draft, "wb") as file:
                for piece in pieces:
                    file.write(piece)
            if draft != path:
                system.mv(draft, path)

    def read(self, name: str) -> bytes:
        with self._at(name) as (system, path):
            return bytes(system.cat_file(path))

    def download(self, name: str, target: str) -> None:
        with self._at(name) as (system, path):
            system.get_file(path, target)

    def remove(self, names: Iterable[str]) -> None:
        with self._at("") as (system, folder):
            for name in names:
                with suppress(FileNotFoundError):
                    system.rm_file(posixpath.join(folder, name))

    def remove_all(self) -> None:
        with self._at("") as (system, folder):
            system.invalidate_cache()
            system.rm(folder, recursive=True)

    def write_lists(self, name: str, lists: Sequence[Any], bounds: Ints | None = None) -> None:
        """Each is bytes or an array. With `bounds`, their bytes end to end are cut at those instead."""
        pieces = [memoryview(each).cast("B") for each in lists if len(each)]
        bounds = bounds_of([memoryview(each).nbytes for each in lists]) if bounds is None else bounds
        self.write(name, [np.append(len(bounds), bounds).astype("<i8").tobytes(), *pieces])

    def read_lists(self, name: str, places: Sequence[int] | Ints) -> Strings:
        with self._opened(name) as file:
            starts, stops = self._spans(file, places)
            return Strings(self._gathered(file, starts, stops), bounds_of(stops - starts))

    def sizes_of_lists(self, name: str, places: Ints) -> Ints:
        with self._opened(name) as file:
            starts, stops = self._spans(file, places)
        return stops - starts

    def damaged(self) -> ClusterError:
        return ClusterError(f"the work folder '{self.path}' is damaged; remove it, and run this again")

    def _spans(self, file: IO[bytes], places: Sequence[int] | Ints) -> tuple[Ints, Ints]:
        count, wanted = int.from_bytes(file.read(8), "little"), np.asarray(places, np.int64)
        if not wanted.max(initial=0) + 1 < count < 2**32:
            raise self.damaged()
        spans = np.frombuffer(self._gathered(file, 8 * wanted + 8, 8 * wanted + 24), "<i8") + 8 * (count + 1)
        return spans[::2], spans[1::2]

    def _gathered(self, file: IO[bytes], starts: Ints, stops: Ints) -> bytes:
        """Those that lie close are read together."""
        is_apart = np.ones(len(starts) + 1, np.bool_)
        is_apart[1:-1] = (starts[1:] > stops[:-1] + WIDEST_GAP) | (starts[1:] < starts[:-1])
        runs, pieces = np.flatnonzero(is_apart), []
        firsts, sizes = starts[runs[:-1]], stops[runs[1:] - 1] - starts[runs[:-1]]
        for first, size in zip(firsts.tolist(), sizes.tolist(), strict=True):
            file.seek(first)
            while size > 0 and (piece := file.read(min(size, LONGEST_READ))):
                pieces.append(piece)
                size -= len(piece)
        if len(data := b"".join(pieces)) != sizes.sum():
            raise self.damaged()
        if np.array_equal(starts[1:], stops[:-1]):
            return data
        shifts = np.repeat(bounds_of(sizes)[:-1] - firsts, np.diff(runs))
        return pieces_of(data, starts + shifts, stops + shifts).data

    @contextmanager
    def _opened(self, name: str) -> Iterator[IO[bytes]]:
        """On a disk it has no buffer, since most reads are of a few bytes."""
        with (
            self._at(name) as (system, path),
            system.open(path, "rb", block_size=1 << 20)
            if "://" in self.path
            else open(path, "rb", 0) as file,
        ):
            yield file

    @contextmanager
    def _at(self, name: str) -> Iterator[tuple[Any, str]]:
        """Its file system, and the path within that. Each store's library has exceptions of its own."""
        import fsspec

        try:
            system, folder = (
                fsspec.url_to_fs(self.path) if "://" in self.path else (fsspec.filesystem("file"), self.path)
            )
            yield system, posixpath.join(folder, name)
        except (NeardupError, MemoryError):
            raise
        except Exception as error:
            cause = f"{cause_of(error)}; name another with --work-dir"
            raise ClusterError(f"cannot use the work folder '{self.path}': {cause}") from error
