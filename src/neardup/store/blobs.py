"""Arrays as blobs, each closed by a checksum: SQLite notices damage to its structure, not to values."""

import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Hashes

CHECKSUM_START = 0x6E64_7570  # so that a blob of zeros does not pass


def seal_rows(rows: NDArray[Any]) -> list[bytes]:
    """One blob for each row, which is padded with zeros to whole 64-bit words."""
    if missing := -rows.shape[1] % (8 // rows.itemsize):
        rows = np.pad(rows, ((0, 0), (0, missing)))
    words = rows.astype(rows.dtype.newbyteorder("<"), copy=False).view("<u8")
    sealed = np.column_stack((words, _checksums(words))).astype("<u8", copy=False)
    return [row.tobytes() for row in sealed]


def seal(values: NDArray[Any]) -> bytes:
    return seal_rows(values[None])[0]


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
