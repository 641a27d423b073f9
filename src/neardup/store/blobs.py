"""Arrays as blobs, each closed by a checksum: SQLite notices damage to its structure, not to values."""

import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Hashes

CHECKSUM_START = 0x6E64_7570  # so that a blob of zeros does not pass


def seal(values: NDArray[Any]) -> bytes:
    """For values of 64 bits."""
    words = values.astype(values.dtype.newbyteorder("<"), copy=False).view("<u8")
    return b"".join((np.ascontiguousarray(words).data, _checksums(words[None]).astype("<u8").data))


def unseal_rows(blobs: Sequence[bytes], dtype: str) -> NDArray[Any]:
    try:
        words = np.frombuffer(b"".join(blobs), "<u8").reshape(len(blobs), -1)
        sound = np.array_equal(_checksums(words[:, :-1]), words[:, -1])
    except (TypeError, ValueError, IndexError):
        sound = False
    if not sound:
        raise sqlite3.DatabaseError("a checksum does not match")
    return words[:, :-1].view(dtype)


def unseal(blob: bytes, dtype: str) -> NDArray[Any]:
    values: NDArray[Any] = unseal_rows([blob], dtype)[0]
    return values


def _checksums(words: Hashes) -> Hashes:
    sums: Hashes = words.sum(axis=1, dtype=np.uint64, initial=CHECKSUM_START)
    return sums
