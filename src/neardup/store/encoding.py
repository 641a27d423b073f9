"""Columns and arrays as blobs with checksums: SQLite notices damage to its structure, not to values."""

import sqlite3
import struct
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import xxhash
from numpy.typing import NDArray

from neardup.model.arrays import Hashes, Ints, bounds_of
from neardup.model.columns import Column, Strings

Kind = Literal["numbers", "flags", "floats", "strings", "slots", "V16", "V32"]

CHECKSUM_BYTES = 8
RANGE = struct.Struct("<qB")  # the least number, and the bytes that each needs above that
RAW_TYPES = {"floats": "<f8", "slots": "<u2", "V16": "V16", "V32": "V32"}
CHECKSUM_START = 0x6E64_7570  # so that a blob of zeros does not pass


def encode(column: Column, kind: Kind, place: str) -> bytearray:
    """`place` says where the blob belongs, and is part of what the checksum covers."""
    blob = bytearray(CHECKSUM_BYTES)
    if isinstance(column, Strings):
        blob += _narrowed(column.lengths)
        blob += column.data
    elif kind in RAW_TYPES:
        blob += np.ascontiguousarray(column, RAW_TYPES[kind]).view(np.uint8).data
    else:
        blob += _narrowed(column.astype(np.int64, copy=False))
    blob[:CHECKSUM_BYTES] = _checksum(blob, place)
    return blob


def decode(blob: object, kind: Kind, rows: int, place: str) -> Any:
    """A number that is the same in every row takes no memory."""
    if not isinstance(blob, bytes) or blob[:CHECKSUM_BYTES] != _checksum(blob, place):
        raise sqlite3.DatabaseError("a checksum does not match")
    if kind in RAW_TYPES:
        values = np.frombuffer(blob, RAW_TYPES[kind], -1, CHECKSUM_BYTES)
        return values.reshape(rows, -1) if kind == "slots" else values
    least, width = RANGE.unpack_from(blob, CHECKSUM_BYTES)
    start, number_type = CHECKSUM_BYTES + RANGE.size, np.bool_ if kind == "flags" else np.int64
    if width:
        numbers = (np.frombuffer(blob, f"<u{width}", rows, start).astype(np.int64) + least).astype(
            number_type, copy=False
        )
    else:
        numbers = np.ndarray(rows, number_type, np.array([least], number_type), strides=(0,))
    if kind != "strings":
        return numbers
    data = blob[start + rows * width :]
    return Strings(data, bounds_of(numbers)) if data else Strings.empty(rows)


def _narrowed(numbers: Ints) -> bytes:
    least = int(numbers.min())
    width = next(each for each in (0, 1, 2, 4, 8) if int(numbers.max()) - least < 256**each)
    return RANGE.pack(least, width) + ((numbers - least).astype(f"<u{width}").tobytes() if width else b"")


def _checksum(blob: bytes | bytearray, place: str) -> bytes:
    return xxhash.xxh3_64_digest(memoryview(blob)[CHECKSUM_BYTES:], xxhash.xxh3_64_intdigest(place.encode()))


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
