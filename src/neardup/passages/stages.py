"""Stages that hand rows to each other through numbered files."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import run_bounds
from neardup.model.observer import Observer
from neardup.passages.corpus import Corpus
from neardup.passages.rules import EditRule
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash

WORDS_A_PARTITION = 1 << 20

Shelved = list[tuple[int, bytes]]  # bytes to append to numbered files
Made = TypeVar("Made")


class JoinTask(NamedTuple):
    corpus: Corpus
    min_words: int
    rule: EditRule
    within: bool = False  # the corpus is the one of within.py, in which any two places may be paired
    number: int = 0  # of a block or a partition

    @property
    def partitions(self) -> int:
        return min(len(self.corpus) // WORDS_A_PARTITION + 1, 1 << 16)

    def path(self, kind: str) -> str:
        return f"{self.corpus.stem}.{kind}{self.number}"

    def take(self, kind: str, row: np.dtype[Any]) -> NDArray[Any]:
        if not os.path.exists(path := self.path(kind)):
            return np.empty(0, row)
        rows = np.fromfile(path, row)
        os.remove(path)
        return rows


class Stages(NamedTuple):
    task: JoinTask
    runner: LocalRunner
    observer: Observer

    def but(self, **changes: Any) -> "Stages":
        return self._replace(task=self.task._replace(**changes))

    def on_blocks(self, title: str, stage: Callable[[JoinTask], Iterable[Made]]) -> Iterator[Made]:
        return self._run(title, stage, len(self.task.corpus.blocks()))

    def on_partitions(self, title: str, stage: Callable[[JoinTask], Iterable[Made]]) -> Iterator[Made]:
        return self._run(title, stage, self.task.partitions)

    def shelve(self, kind: str, results: Iterable[Shelved]) -> None:
        for each in results:
            for number, data in each:
                with open(self.task._replace(number=number).path(kind), "ab") as shelf:
                    shelf.write(data)

    def _run(self, title: str, stage: Callable[[JoinTask], Iterable[Made]], count: int) -> Iterator[Made]:
        self.observer.begin(title, "parts")
        self.observer.expect(count)
        for _, result in self.runner.run(stage, (self.task._replace(number=n) for n in range(count))):
            if isinstance(result, Crash):
                raise MemoryError
            yield result
            self.observer.advance(1)


def shelved(rows: NDArray[np.generic], shelves: NDArray[np.integer]) -> Shelved:
    order = np.argsort(shelves, kind="stable")
    rows, shelves = rows.take(order, axis=0), shelves[order]
    return [(int(shelves[a]), rows[a:b].tobytes()) for a, b in pairwise(run_bounds(shelves).tolist())]
