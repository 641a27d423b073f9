"""The words of a passage, read again from one of its places."""

from collections.abc import Iterator, Sequence

from neardup.files.texts import load_texts
from neardup.model.documents import Written
from neardup.model.settings import Settings
from neardup.passages.findings import Passage, Place
from neardup.runners.local import LocalRunner

MOST_BYTES = 8_000_000


def texts_of(places: Sequence[Place], settings: Settings) -> Iterator[tuple[Written, list[int]]]:
    """Each document, with the numbers of its places. One that cannot be read again is left out."""
    numbers: dict[tuple[str, str | None], list[int]] = {}
    for number, place in enumerate(places):
        numbers.setdefault((place.name.path, place.name.label), []).append(number)
    with LocalRunner(settings.jobs) as runner:
        for document, loaded in load_texts(numbers, settings, runner, MOST_BYTES):
            if not isinstance(loaded, str):
                yield loaded.words(), numbers[document]


def excerpts(passages: Sequence[Passage], most_words: int, settings: Settings) -> dict[int, str]:
    """The start of each, by its number."""
    found = {}
    for written, numbers in texts_of([passage.places[0] for passage in passages], settings):
        for number in numbers:
            place = passages[number].places[0]
            first, count = place.first_word, min(place.words, most_words)
            if spans := written.spans[first : first + count]:
                found[number] = written.text[spans[0][0] : spans[-1][1]]
    return found
