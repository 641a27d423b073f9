"""The folder through which workers hand each other their results, on a shared disk or at a URL."""

import marshal
import os
import posixpath
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import xxhash

from neardup.model.arrays import Ints, bounds_of
from neardup.model.errors import ClusterError, cause_of
from neardup.readers.urls import file_system, is_url, open_url


def name_for(*facts: object) -> str:
    """A result is named by all that it depends on, so a run that was cut short finds it again."""
    return xxhash.xxh3_128_hexdigest(ascii(facts).encode())[:24]


@dataclass(frozen=True)
class WorkFolder:
    path: str

    def write(self, name: str, *pieces: Any) -> None:
        """It appears whole or not at all, even if two workers write it at once."""
        with self._explained():
            path = posixpath.join(self.path, name)
            if is_url(path):
                system, inner = file_system(path)
                system.makedirs(posixpath.dirname(inner), exist_ok=True)
                system.pipe_file(inner, b"".join(pieces))
                return
            with open(draft := f"{path}.{os.urandom(6).hex()}.tmp", "wb") as file:
                file.writelines(pieces)
            os.replace(draft, path)

    def read(self, name: str) -> bytes | None:
        with self._explained():
            try:
                with self._open(name) as file:
                    return file.read()
            except FileNotFoundError:
                return None

    def write_lists(self, name: str, bounds: Ints, data: Any) -> None:
        """List i is the bytes of `data` from `bounds[i]` to `bounds[i + 1]`."""
        self.write(name, np.append(len(bounds), bounds).astype("<i8").tobytes(), data)

    def write_each(self, name: str, lists: Sequence[bytes]) -> None:
        self.write_lists(name, bounds_of(list(map(len, lists))), b"".join(lists))

    def read_lists(self, name: str, places: Sequence[int]) -> list[bytes]:
        with self._explained(), self._open(name) as file:
            count = int.from_bytes(file.read(8), "little")
            bounds = np.frombuffer(file.read(8 * count), "<i8") + 8 * (count + 1)
            starts, stops = (bounds[np.array(places, np.int64) + step].tolist() for step in (0, 1))
            lists = []
            for start, stop in zip(starts, stops, strict=True):
                file.seek(start)
                lists.append(file.read(stop - start))
        if sum(map(len, lists)) != sum(stops) - sum(starts):
            raise ClusterError(f"the work folder '{self.path}' is damaged; remove it, and run this again")
        return lists

    def once(self, name: str, work: Callable[[], Any], keep: Callable[[Any], bool] = lambda _: True) -> Any:
        """The result of the work, which must be plain values, unless it was done before."""
        if stored := self.read(f"{name}.done"):
            return marshal.loads(stored)
        if keep(result := work()):
            self.write(f"{name}.done", marshal.dumps(result))
        return result

    def _open(self, name: str) -> IO[bytes]:
        path = posixpath.join(self.path, name)
        return open_url(path) if is_url(path) else open(path, "rb")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            advice = "name another with --work-dir"
            raise ClusterError(
                f"cannot use the work folder '{self.path}': {cause_of(error)}; {advice}"
            ) from error
