"""Rows as values, for writing them in another format than they came in."""

import base64
import json
import pickle
import tempfile
from collections.abc import Iterator

from neardup.files.blocks.block import RowBlock, Values
from neardup.model.documents import File
from neardup.model.errors import OutputError

NOT_FINITE = {"NaN": None, "Infinity": "Infinity", "-Infinity": "-Infinity"}


def values_of(block: RowBlock, file: File) -> Iterator[Values]:
    for position, values in zip(block.positions.tolist(), block.values(), strict=True):
        if values is None:
            raise OutputError(
                f"{file.shown}#{position + 1} cannot be converted without loss, so nothing was written; "
                "export that file by itself to its own format, which carries such rows over"
            )
        yield values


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

    def add(self, block: RowBlock, file: File) -> None:
        for values in values_of(block, file):
            self.columns |= dict.fromkeys(values)
            pickle.dump(values, self._file)
            self._count += 1

    def __iter__(self) -> Iterator[Values]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def close(self) -> None:
        self._file.close()
