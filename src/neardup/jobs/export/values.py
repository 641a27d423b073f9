"""Rows as values, for writing them in another format than they came in."""

import base64
import json
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from neardup.model.documents import File, Piece
from neardup.model.errors import OutputError

Values = dict[str, Any]
NOT_FINITE = {"NaN": None, "Infinity": "Infinity", "-Infinity": "-Infinity"}


def values_of(piece: Piece, file: File) -> Values:
    if piece.kind == "parquet":
        return dict(piece.context.values)
    if piece.kind == "csv" and piece.context.cells is not None:
        names = piece.context.header.row.cells
        values = dict(zip(names, piece.context.cells, strict=False))
        # Two columns of one name, or bytes that are not text, would not survive.
        with suppress(UnicodeError):
            if piece.raw.decode() and sum(map(bool, values.values())) == sum(map(bool, piece.context.cells)):
                return values
    if piece.kind == "jsonl":
        with suppress(ValueError, RecursionError):
            if isinstance(parsed := json.loads(piece.raw.strip(b" \t\r\n\0\x1a"), strict=False), dict):
                return parsed
    raise OutputError(
        f"{file.shown}{piece.label} cannot be converted without loss, so nothing was written; "
        "export that file by itself to its own format, which carries such rows over"
    )


def as_json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=_as_text)
    if "NaN" in text or "Infinity" in text:  # JSON has no such numbers
        text = json.dumps(json.loads(text, parse_constant=NOT_FINITE.get), ensure_ascii=False)
    return text


def as_cell(value: object) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return as_json(value) if isinstance(value, dict | list | tuple | bool) else _as_text(value)


def other_columns(file: File) -> OutputError:
    return OutputError(
        f"'{file.shown}' has other columns than the file before it, so nothing was written; "
        "JSON Lines can hold both"
    )


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


class HeldRows:
    """Rows that wait on disk, since a table's columns are known only after the last."""

    def __init__(self) -> None:
        self.columns: dict[str, None] = {}
        self._file = tempfile.TemporaryFile(prefix="neardup-")  # noqa: SIM115
        self._count = 0

    def add(self, values: Values) -> None:
        self.columns |= dict.fromkeys(values)
        pickle.dump(values, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[Values]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def close(self) -> None:
        self._file.close()
