"""UTF-8 text to 64-bit shingle hashes, in the order of the text and with repeats."""

import string
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from neardup.arrays import NO_HASHES, Hashes, Ragged, bounds_of
from neardup.settings import Shaping
from neardup.sketch.folding import fold, fold_chunks
from neardup.sketch.kernel import kernel

WORD_BYTES = (string.ascii_letters + string.digits).encode() + bytes(range(128, 256))


def shingle_texts(texts: Sequence[bytes], shaping: Shaping) -> Ragged:
    return _shingle(_hash_words([fold(text) for text in texts]), shaping)


def shingle_chunks(chunks: Iterable[bytes], shaping: Shaping) -> Iterator[Hashes]:
    """The shingles of one long text, a piece at a time."""
    held, any_whole_shingle = NO_HASHES, False
    for piece in _whole_words(fold_chunks(chunks)):
        held = np.concatenate((held, _hash_words([piece]).values))
        if len(held) >= shaping.shingle_size:
            words, held = held, held[len(held) - shaping.shingle_size + 1 :].copy()
            any_whole_shingle = True
            yield _shingle(Ragged.single(words), shaping).values
    if not any_whole_shingle:
        yield _shingle(Ragged.single(held), shaping).values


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


def _shingle(words: Ragged, shaping: Shaping) -> Ragged:
    kernel.shingle(words.values, words.bounds, shaping.shingle_size)
    return Ragged(words.values[: words.bounds[-1]], words.bounds)
