"""UTF-8 text to 64-bit shingle hashes, in the order of the text and with repeats."""

import string
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from neardup.model.arrays import NO_HASHES, Hashes, Ints, Ragged, bounds_of, find
from neardup.model.settings import Sketching
from neardup.sketch.folding import fold, fold_chunks
from neardup.sketch.kernel import kernel
from neardup.sketch.twin import mix

WORD_BYTES = (string.ascii_letters + string.digits).encode() + bytes(range(128, 256))
SPACES_AND_LOWER_CASE = bytes(byte if byte in WORD_BYTES else ord(" ") for byte in range(256)).lower()


def shingle_texts(texts: Sequence[bytes], sketching: Sketching) -> Ragged:
    folded = [fold(text) for text in texts]
    units = (
        _hash_words(folded)
        if sketching.shingle_unit == "word"
        else _hash_characters(list(map(_spelt, folded)))
    )
    return _shingle(units, sketching)


def shingle_chunks(chunks: Iterable[bytes], sketching: Sketching) -> Iterator[Hashes]:
    """The shingles of one long text, a piece at a time."""
    held, any_whole_shingle = NO_HASHES, False
    for units in _units_of(_whole_words(fold_chunks(chunks)), sketching):
        held = np.concatenate((held, units))
        if len(held) >= sketching.shingle_size:
            units, held = held, held[len(held) - sketching.shingle_size + 1 :].copy()
            any_whole_shingle = True
            yield _shingle(Ragged.single(units), sketching).values
    if not any_whole_shingle:
        yield _shingle(Ragged.single(held), sketching).values


def words_with_lines(chunks: Iterable[bytes]) -> Iterator[tuple[Hashes, Ints]]:
    """The words of one text, a piece at a time, each with the number of its line."""
    line, after_return = 1, False
    for piece in filter(None, _whole_words(fold_chunks(chunks))):
        text = with_line_feeds(piece.removeprefix(b"\n") if after_return else piece)
        line_starts = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
        bounds = np.concatenate(([0], line_starts, [len(text)]), dtype=np.int64)
        words = np.empty(len(text) // 2 + len(bounds), np.uint64)
        kernel.hash_words(text, bounds, words)
        yield words[: bounds[-1]], np.repeat(np.arange(line, line + len(bounds) - 1), np.diff(bounds))
        line, after_return = line + len(line_starts), piece.endswith(b"\r")


def with_line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _units_of(pieces: Iterable[bytes], sketching: Sketching) -> Iterator[Hashes]:
    if sketching.shingle_unit == "word":
        return (_hash_words([piece]).values for piece in pieces)
    spelt = filter(None, map(_spelt, pieces))
    return (_hash_characters([" " * bool(number) + text]).values for number, text in enumerate(spelt))


def _whole_words(folded: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    for piece in folded:
        if finished := piece.rstrip(WORD_BYTES):
            yield b"".join([*unfinished, finished])
            unfinished = []
        unfinished.append(piece[len(finished) :])
    yield b"".join(unfinished)


def _hash_words(folded: Sequence[bytes]) -> Ragged:
    bounds = bounds_of(list(map(len, folded)))
    words = np.empty(bounds[-1] // 2 + len(bounds), np.uint64)
    kernel.hash_words(b"".join(folded), bounds, words)
    return Ragged(words[: bounds[-1]], bounds)


def _spelt(folded: bytes) -> str:
    """The words, with one space between each."""
    return b" ".join(folded.translate(SPACES_AND_LOWER_CASE).split()).decode()


def _hash_characters(texts: Sequence[str]) -> Ragged:
    codes = np.frombuffer("".join(texts).encode("utf-32-le"), "<u4")
    return Ragged(mix(codes.astype(np.uint64)), bounds_of(list(map(len, texts))))


def _shingle(units: Ragged, sketching: Sketching) -> Ragged:
    kernel.shingle(units.values, units.bounds, sketching.shingle_size)
    shingles = Ragged(units.values[: units.bounds[-1]], units.bounds)
    if sketching.template_shingles:
        return shingles.where(~find(np.frombuffer(sketching.template_shingles, "<u8"), shingles.values)[1])
    return shingles


def grams(words: Hashes, size: int) -> Hashes:
    """A hash of each `size` words in a row. Fewer words give none."""
    if len(words) < size:
        return NO_HASHES
    hashes = words.copy()
    kernel.shingle(hashes, bounds_of([len(words)]), size)
    return hashes[: len(words) - size + 1]


def winnow(hashes: Hashes, window: int) -> Ints:
    """For each window, the place of its fingerprint (Schleimer, Wilkerson and Aiken, 2003).

    Equal windows choose alike, so every long run that two texts share has one.
    """
    chosen = np.empty(max(0, len(hashes) - window + 1), np.int64)
    kernel.winnow(hashes, window, chosen)
    return chosen
