"""The kernel in plain NumPy: the definition of every stored bit, and the fallback without a compiler.

A batch is one flat buffer plus `bounds`: item i is `buffer[bounds[i]:bounds[i + 1]]`. Functions that
change the lengths of items rewrite `bounds` in place. All arithmetic wraps at 64 bits.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from neardup.model.arrays import (
    Bytes,
    Digests,
    Hashes,
    Ints,
    Ragged,
    Signatures,
    bounds_of,
    ranges,
    run_starts,
)
from neardup.sketch.edits_twin import count_changes, reach, score_seeds  # noqa: F401

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
SHINGLE_BASE = np.uint64(0xD1342543DE82EF95)
EMPTY = np.uint64(2**64 - 1)
VALUE_BITS, KEY_BITS, WIDE_KEY_BITS = 48, 31, 39

IS_WORD_BYTE = np.array([byte > 127 or chr(byte).isalnum() for byte in range(256)])


def mix(x: Hashes) -> Hashes:
    """The SplitMix64 finaliser: a bijection in which each bit in sways every bit out."""
    x = (x ^ (x >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> 27)) * np.uint64(0x94D049BB133111EB)
    x ^= x >> 31
    return x


def hash_words(text: bytes, bounds: Ints, out: Hashes, /) -> None:
    """Hash each word of folded text: the sum of its lower-cased 8-byte blocks, each mixed with its place."""
    padded = text[: bounds[-1]].lower() + bytes(8)
    in_word = IS_WORD_BYTE[np.frombuffer(padded, np.uint8)]
    goes_on = np.append(False, in_word[1:] & in_word[:-1])
    goes_on[bounds] = False
    starts = np.flatnonzero(in_word & ~goes_on)
    ends = np.flatnonzero(in_word[:-1] & ~goes_on[1:]) + 1

    block_counts = (ends - starts + 7) // 8
    places = ranges(np.zeros_like(starts), block_counts)
    offsets = np.repeat(starts, block_counts) + 8 * places
    spare_bytes = np.maximum(offsets + 8 - np.repeat(ends, block_counts), 0)
    at_every_offset: Hashes = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    blocks = at_every_offset[offsets] & (EMPTY >> (8 * spare_bytes).astype(np.uint64))
    mixed = mix(blocks + (places + 1).astype(np.uint64) * GOLDEN)
    out[: len(starts)] = np.add.reduceat(mixed, bounds_of(block_counts)[:-1])
    bounds[:] = np.searchsorted(starts, bounds)


def shingle(hashes: Hashes, bounds: Ints, size: int, /) -> None:
    """Replace word hashes by a polynomial of each `size` in a row, or of all where there are fewer."""
    lengths = np.diff(bounds)
    counts = np.where(lengths > 0, np.maximum(lengths - size + 1, 1), 0)
    firsts = ranges(bounds[:-1], counts)
    widths = np.repeat(np.minimum(lengths, size), counts)
    shingles = np.zeros(len(firsts), np.uint64)
    for place in range(size):
        words = hashes.take(firsts + place, mode="clip")
        shingles = np.where(place < widths, shingles * SHINGLE_BASE + words, shingles)
    hashes[: len(shingles)] = shingles
    bounds[:] = bounds_of(counts)


def winnow(hashes: Hashes, window: int, out: Ints, /) -> None:
    """For each `window` hashes in a row, the place of the smallest; of several, the last."""
    places, covered = np.arange(len(hashes)), 1
    while covered < window:  # each pass joins the answers for two overlapping stretches
        step = min(covered, window - covered)
        early, late = places[:-step], places[step:]
        places, covered = np.where(hashes[late] <= hashes[early], late, early), covered + step
    out[: len(places)] = places


def make_sets(hashes: Hashes, bounds: Ints, /) -> None:
    """Sort each item and drop its repeats."""
    lists = Ragged(hashes[: bounds[-1]], bounds)
    for item in lists.lists():
        item.sort()
    keep = run_starts(lists.values)
    keep[bounds[bounds < len(keep)]] = True
    kept = lists.values[keep]
    hashes[: len(kept)] = kept
    bounds[:] = bounds_of([int(np.count_nonzero(keep[start:stop])) for start, stop in pairwise(bounds)])


def sketch(hashes: Hashes, bounds: Ints, width: int, out: Hashes, /) -> None:
    """Fast Similarity Sketching (Dahlgaard, Knudsen and Thorup, arXiv:1704.04370).

    In each round every element is hashed to a slot and a value. A slot keeps its lowest
    (round, value), so rounds can stop once all slots are filled, and sketches merge by minimum.
    Round `width + i` sends every element to slot i, which fills any that is still empty.
    """
    out[:] = EMPTY
    for slots, (start, stop) in zip(out.reshape(-1, width), pairwise(bounds), strict=True):
        elements = np.sort(hashes[start:stop])
        elements = elements[run_starts(elements)]
        done = 0
        while len(elements) and (slots == EMPTY).any():
            last = min(2 * width, done + 1 + 8 * width // len(elements))
            rounds = np.arange(done, last, dtype=np.uint64)[:, None]
            mixed = mix(elements + (rounds + 1) * GOLDEN)
            targets = np.where(rounds < width, (mixed >> 32) * width >> 32, rounds - width)
            values = rounds << VALUE_BITS | mixed & (2**VALUE_BITS - 1)
            np.minimum.at(slots, targets.ravel().astype(np.intp), values.ravel())
            done = last


def count_shared(hashes: Hashes, bounds: Ints, a: Ints, b: Ints, out: Ints, /) -> None:
    """The size of the intersection of sorted sets a[i] and b[i], or -1 if it is less than out[i] was."""
    for i, (x, y) in enumerate(zip(a.tolist(), b.tolist(), strict=True)):
        both = np.concatenate((hashes[bounds[x] : bounds[x + 1]], hashes[bounds[y] : bounds[y + 1]]))
        both.sort()
        shared = np.count_nonzero(both[1:] == both[:-1])
        out[i] = shared if shared >= out[i] else -1


def count_equal(rows: Bytes, width: int, a: Ints, b: Ints, out: Ints, /) -> None:
    """The number of places in which rows a[i] and b[i] agree."""
    rows = rows.reshape(-1, width)
    for start in range(0, len(out), 4096):
        some = slice(start, start + 4096)
        out[some] = np.count_nonzero(rows[a[some]] == rows[b[some]], axis=1)


def band_keys(signatures: Signatures, width: int, bands: int, rows: int, out: NDArray[Any], /) -> None:
    """A row for each band: the top bits of a polynomial of each signature's slots in that band."""
    slots = signatures.reshape(-1, width)[:, : bands * rows].reshape(-1, bands, rows)
    weights = np.multiply.accumulate(np.full(rows, SHINGLE_BASE)) * GOLDEN
    bits = WIDE_KEY_BITS if out.itemsize == 8 else KEY_BITS
    out[:] = np.einsum("sbr,r->bs", slots, weights, dtype=np.uint64) >> (64 - bits)


def digest_each(data: bytes | memoryview, bounds: Ints, out: Digests, /) -> None:
    view = np.frombuffer(data, np.uint8).data
    digests = (xxhash.xxh3_128_digest(view[start:stop]) for start, stop in pairwise(bounds.tolist()))
    out[:] = np.frombuffer(b"".join(digests), out.dtype)


def number_digests(
    slots: NDArray[np.uint32], numbered: Digests, count: int, digests: Digests, adding: bool, out: Ints, /
) -> int:
    """Each digest's place among those numbered, or -1. With `adding` it gets the next. Returns the count.

    The slots are a hash table, with linear probing, of places plus one.
    """
    first, second = digests.view("<u8").reshape(-1, 2).T
    homes = (mix(first + mix(second)) >> 32) * len(slots) >> 32
    for row, (at, digest) in enumerate(zip(homes.tolist(), digests.tolist(), strict=True)):
        while (held := slots.item(at)) and numbered.item(held - 1) != digest:
            at = (at + 1) % len(slots)
        if adding and not held:
            numbered[count] = digest
            slots[at] = held = count = count + 1
        out[row] = held - 1
    return count


def add_to_chains(heads: NDArray[Any], links: NDArray[Any], keys: bytes, bands: int, first: int, /) -> None:
    """A link is a key and the link before it in its chain. That, like a head, is a place plus one."""
    own = np.frombuffer(keys, np.uint32)
    for at, (key, head) in enumerate(zip(own, _heads_of(own, bands, len(heads)), strict=True), first * bands):
        links[at], heads[head] = (key, heads[head]), at + 1


def find_in_chains(heads: NDArray[Any], links: NDArray[Any], keys: bytes, /) -> bytes:
    """The number of a text for each band that it shares with these keys."""
    own, found = np.frombuffer(keys, np.uint32), []
    for band, at in enumerate(heads[_heads_of(own, len(own), len(heads))].tolist()):
        while at:
            if links[at - 1, 0] == own[band] and (at - 1) % len(own) == band:
                found.append((at - 1) // len(own))
            at = links.item(at - 1, 1)
    return np.array(found, np.uint32).tobytes()


def _heads_of(keys: NDArray[Any], bands: int, count: int) -> Hashes:
    return np.asarray((mix(np.arange(len(keys), dtype=np.uint64) % bands << 32 | keys) >> 32) * count >> 32)


def count_rows(data: bytes, /) -> tuple[int, int, bool]:
    """Its lines, those of them that hold something, and whether it is all UTF-8 with no escape character."""
    lines = data.splitlines()
    rows = sum(bool(line.strip(b" \t\0\x1a").removeprefix(b"\xef\xbb\xbf")) for line in lines)
    return len(lines), rows, b"\x1b" not in data and data.decode(errors="replace").encode() == data


def place_rows(data: bytes, out: Ints, /) -> None:
    """For each of those: the start of its line, past a byte-order mark; its start and end; the line's end."""
    mark, padding, at, row = b"\xef\xbb\xbf", b" \t\r\n\0\x1a", 0, 0
    for line in data.splitlines(keepends=True):
        if own := line.strip(padding).removeprefix(mark):
            stop = at + len(line.rstrip(padding))
            out[row] = at + len(mark) * line.startswith(mark), stop - len(own), stop, at + len(line)
            row += 1
        at += len(line)


def gather(data: bytes, starts: Ints, stops: Ints, /) -> bytes:
    return b"".join(map(data.__getitem__, map(slice, starts.tolist(), stops.tolist())))


def sort_strings(data: bytes, bounds: Ints, out: Ints, /) -> None:
    """The numbers of the items, in the order of their bytes."""
    items = [data[start:stop] for start, stop in pairwise(bounds.tolist())]
    out[:] = sorted(range(len(items)), key=items.__getitem__)


def release_free_memory() -> None:
    """Only C can ask the allocator for that."""
