"""The words of all documents, end to end in one temporary file, and the line of each in another.

A word's position is its place in that file. Each document comes between two words that no other has, so no
shared run goes past an end.
"""

import mmap
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Hashes, Ints, find, run_bounds
from neardup.model.documents import Document, Outcome
from neardup.model.errors import no_room
from neardup.model.settings import Sketching
from neardup.readers.registry import reading_of
from neardup.readers.source import Source
from neardup.readers.stream import CHUNK_BYTES
from neardup.sketch.shingles import grams, words_with_lines
from neardup.sketch.twin import mix

BLOCK_WORDS = 1 << 19
WORDS, LINES, LAYOUT = ".words", ".lines", ".documents.npy"
WORD_TYPE, LINE_TYPE = np.dtype(np.uint64), np.dtype(np.uint32)
LOOKS_A_MAP = 512
NO_LINE = np.zeros(1, np.int64)


class Text(NamedTuple):
    source: int
    position: int  # among the documents of its source
    words: int
    label: str | None = None
    details: dict[str, str] | None = None
    heading: dict[str, str] | None = None
    pages: list[int] | None = None
    no_text: str | None = None


@dataclass(frozen=True)
class Corpus:
    stem: str  # of the paths of its files

    def __len__(self) -> int:
        return os.path.getsize(self.stem + WORDS) // WORD_TYPE.itemsize

    def blocks(self) -> range:
        return range(0, len(self), BLOCK_WORDS)

    def words(self, start: int, stop: int) -> Hashes:
        return np.fromfile(self.stem + WORDS, WORD_TYPE, stop - start, offset=start * WORD_TYPE.itemsize)

    def lines(self, start: int, stop: int) -> NDArray[np.uint32]:
        return np.fromfile(self.stem + LINES, LINE_TYPE, stop - start, offset=start * LINE_TYPE.itemsize)

    def lines_at(self, positions: Ints) -> Ints:
        lines, order = np.empty(len(positions), np.int64), np.argsort(positions, kind="stable")
        bounds = run_bounds(positions[order] // BLOCK_WORDS)
        for some in np.split(order, bounds[1:-1]) if len(order) else ():
            first, last = positions[some[[0, -1]]].tolist()
            lines[some] = self.lines(first, last + 1)[positions[some] - first]
        return lines

    def save_layout(self, starts: Ints, sides: Ints) -> None:
        np.save(self.stem + LAYOUT, [starts, sides])

    def layout(self) -> Ints:
        """The starts of the documents, in order, and their sides."""
        return np.asarray(np.load(self.stem + LAYOUT, mmap_mode="r"))

    def documents_at(self, positions: Ints) -> tuple[Ints, Ints]:
        """Their numbers in the layout, and their sides."""
        starts, sides = self.layout()
        documents = np.searchsorted(starts, positions, "right") - 1
        return documents, sides[documents]

    def for_each_word(self, start: int, count: int, values: NDArray[Any]) -> NDArray[Any]:
        """From a value for each document of the layout."""
        bounds = np.append(self.layout()[0] - 1, start + count).clip(start, start + count)
        return np.repeat(values, np.diff(bounds))

    def take_in(self, other: "Corpus") -> None:
        for suffix in (WORDS, LINES):
            with open(other.stem + suffix, "rb") as theirs, open(self.stem + suffix, "ab") as ours:
                shutil.copyfileobj(theirs, ours, 1 << 20)
            os.remove(other.stem + suffix)

    def blank_template(self, sketching: Sketching) -> None:
        """Each word of a template's shingle becomes one that nothing else has."""
        size, template = sketching.shingle_size, np.frombuffer(sketching.template_shingles, "<u8")
        covered_until = 0
        with open(self.stem + WORDS, "r+b") as file:
            for start in self.blocks():
                words = self.words(start, start + BLOCK_WORDS + size - 1)
                hits = np.flatnonzero(find(template, grams(words, size))[1])
                words = words[:BLOCK_WORDS]
                positions, ends = np.arange(start, start + len(words)), np.full(len(words), covered_until)
                ends[hits] = start + hits + size
                covered_until = (ends := np.maximum.accumulate(ends))[-1]
                words[positions < ends] = unique_words(positions[positions < ends])
                file.seek(start * WORD_TYPE.itemsize)
                file.write(words.data)


def unique_words(positions: Ints) -> Hashes:
    return mix(~positions.astype(np.uint64))


class WordMap:
    """All the words, for looks here and there. They are mapped anew now and then, to let go of the pages."""

    def __init__(self, corpus: Corpus) -> None:
        self._path, self._looks_left = corpus.stem + WORDS, 0

    def get(self) -> Hashes:
        self._looks_left -= 1
        return self._words if self._looks_left >= 0 else self.afresh()

    def afresh(self) -> Hashes:
        with open(self._path, "rb") as file:
            self._words: Hashes = np.frombuffer(
                mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), WORD_TYPE
            )
        self._looks_left = LOOKS_A_MAP
        return self._words


class CorpusWriter:
    def __init__(self, corpus: Corpus) -> None:
        self._files: list[IO[bytes]] = [open(corpus.stem + each, "wb") for each in (WORDS, LINES)]  # noqa: SIM115
        self.texts: list[Text] = []

    def add(self, source: int, position: int, document: Document) -> None:
        """If its text raises, nothing of it is kept."""
        count, before = 0, [file.tell() for file in self._files]
        ends = mix(np.array([1, 2], np.uint64) + np.uint64(source << 33 | position << 1))
        try:
            self._write(ends[:1], NO_LINE)
            for words, lines in words_with_lines(_chunks(document.text)):
                self._write(words, lines)
                count += len(words)
        except Exception:
            for file, size in zip(self._files, before, strict=True):
                file.truncate(file.seek(size))
            raise
        self._write(ends[1:], NO_LINE)
        shown = document.label, document.details, document.heading, document.pages
        self.texts.append(Text(source, position, count, *shown, document.no_text))

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _write(self, words: Hashes, lines: Ints) -> None:
        try:
            self._files[0].write(words.data)
            self._files[1].write(lines.astype(LINE_TYPE).data)
        except OSError as error:
            raise no_room(error) from error


class WordsTask(NamedTuple):
    sources: list[tuple[int, str]]
    sketching: Sketching
    corpus: Corpus  # a new one, for its words
    time_limit: float | None = None  # given for a task that has a process to itself


def read_words(task: WordsTask) -> Iterator[tuple[list[Text], list[Outcome]]]:
    outcomes = []
    with closing(CorpusWriter(task.corpus)) as writer:
        for source, path in task.sources:
            reading = reading_of(task.sketching, isolated=task.time_limit is not None, locating=True)
            with Source(path, reading, task.time_limit) as opened:
                for position, document in opened.numbered():
                    opened.use(writer.add, source, position, document)
            outcomes.append(opened.outcome(source))
    yield writer.texts, outcomes


def _chunks(text: bytes | Iterable[bytes]) -> Iterable[bytes]:
    if isinstance(text, bytes):
        return (text[start : start + CHUNK_BYTES] for start in range(0, len(text), CHUNK_BYTES))
    return text
