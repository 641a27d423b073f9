"""The texts of chosen documents, to show or to compare word by word. No index holds them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from neardup.model.documents import Document, Picture, Written
from neardup.model.errors import ReadError
from neardup.model.settings import Settings, Sketching
from neardup.readers.ids import no_such_document
from neardup.readers.limits import too_large
from neardup.readers.registry import reading_of
from neardup.readers.source import Source
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash
from neardup.sketch.folding import UNSPACED, fold_exactly
from neardup.sketch.shingles import with_line_feeds

ASCII_WORD = re.compile(r"[A-Za-z0-9]+")


class Loaded(NamedTuple):
    text: bytes
    digest: bytes | None = None  # of the document's bytes
    no_text: str | None = None
    guard: int = 0
    heading: dict[str, str] | None = None
    pages: list[int] | None = None
    written: Written | None = None
    picture: Picture | None = None

    def as_written(self) -> str:
        return self.written.text if self.written else with_line_feeds(self.text).decode(errors="replace")

    def words(self) -> Written:
        if self.written and self.written.lines:
            return split_words(self.written.text)._replace(lines=self.written.lines)
        return self.written or split_words(self.as_written())


class TextsTask(NamedTuple):
    path: str
    labels: frozenset[str | None]  # None stands for a file's only document
    sketching: Sketching
    time_limit: float
    most_bytes: int


def split_words(text: str) -> Written:
    pattern = ASCII_WORD if text.isascii() else _word_pattern(frozenset(re.findall("[^\0-\x7f]", text)))
    spans = [found.span() for found in pattern.finditer(text)]
    return Written(text, spans, [_folded(text[start:stop]) for start, stop in spans])


def load_texts(
    documents: Iterable[tuple[str, str | None]], settings: Settings, runner: LocalRunner, most_bytes: int
) -> Iterator[tuple[tuple[str, str | None], Loaded | str]]:
    """Each path and label with its text, or else with the reason that there is none."""
    labels: dict[str, set[str | None]] = {}
    for path, label in documents:
        labels.setdefault(path, set()).add(label)
    tasks = (
        TextsTask(path, frozenset(own), settings.sketching, settings.time_limit, most_bytes)
        for path, own in labels.items()
    )
    for task, result in runner.run(_read, tasks, "isolated"):
        for label in task.labels:
            yield (task.path, label), result.reason if isinstance(result, Crash) else result[label]


def whole_text(document: Document, most_bytes: int) -> bytes:
    text = bytearray()
    for chunk in document.chunks():
        text += chunk
        if len(text) > most_bytes:
            raise ReadError(too_large("its text", most_bytes))
    return bytes(text)


def _read(task: TextsTask) -> Iterator[dict[str | None, Loaded | str]]:
    reading = reading_of(task.sketching, locating=True, showing=True)
    found: dict[str | None, Loaded | str] = {}

    def take(document: Document, labels: frozenset[str | None]) -> None:
        text = whole_text(document, task.most_bytes)
        digest = document.origin.fingerprint(has_text=True).digest
        facts = document.no_text, document.guard, document.heading, document.pages, document.written
        found.update(
            dict.fromkeys(labels, Loaded(b"" if document.picture else text, digest, *facts, document.picture))
        )

    with Source(task.path, reading, task.time_limit) as source:
        for number, document in enumerate(source.documents()):
            if number and None in task.labels:
                found[None] = f"it holds several documents; name one, such as '{task.path}{document.label}'"
            if labels := task.labels & {document.label, None if number == 0 else ""}:
                source.use(take, document, labels)
            if task.labels <= found.keys() and (number or None not in task.labels):
                break
    if not reading.notes.reasons() and reading.notes.skipped.keys() <= {"empty"}:
        found.setdefault(None, Loaded(b""))
    why = next(iter(reading.notes.reasons()), None)
    yield {
        label: found.get(label) or why or no_such_document(task.path + (label or "")) for label in task.labels
    }


def _word_pattern(characters: frozenset[str]) -> re.Pattern[str]:
    """`re` has no class for marks, so the class is made of the characters that the text has."""
    alone = [each for each in characters if re.match(f"[{UNSPACED}]", each) and _folded(each)]
    letters = "".join(each for each in characters.difference(alone) if _folded(each))
    unseen = "".join(each for each in characters if unicodedata.category(each) == "Cf")
    word = f"[A-Za-z0-9{letters}][A-Za-z0-9{letters}{unseen}]*"
    return re.compile(f"{word}|[{''.join(alone)}]" if alone else word)


@lru_cache(1 << 16)
def _folded(word: str) -> str:
    return word.lower() if word.isascii() else fold_exactly(word).strip()
