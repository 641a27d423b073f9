"""The writers of rows as text. A row that stays in its format stays byte for byte."""

import re
from collections.abc import Iterable
from importlib import import_module
from typing import IO

from neardup.files.blocks.block import RowBlock
from neardup.files.blocks.json_rows import JsonRows
from neardup.files.blocks.text_rows import TextRows, csv_line
from neardup.jobs.export.values import HeldRows, as_cell, as_json, other_columns, values_of
from neardup.jobs.export.writer import Encoding, RowWriter
from neardup.model.documents import File
from neardup.model.errors import OutputError

UTF_8 = ("utf-8", False)


def writer_for(format: str, out: IO[bytes], *, keeps_encoding: bool) -> RowWriter:
    if format == "parquet":
        writer: RowWriter = import_module("neardup.jobs.export.parquet").ParquetWriter(out)
        return writer
    text = TextOutput(out, keeps_encoding=keeps_encoding)
    if format in ("csv", "tsv"):
        return CsvWriter(text, tabs=format == "tsv")
    return ArrayWriter(text) if format == "json" else LineWriter(text)


def format_of(block: RowBlock) -> str:
    has_tabs = isinstance(block, TextRows) and block.header and block.header.delimiter == "\t"
    return "tsv" if has_tabs else block.format


class TextOutput:
    """The rows of one file go back into its encoding. Those of several meet in UTF-8."""

    def __init__(self, out: IO[bytes], *, keeps_encoding: bool) -> None:
        self._out, self._keeps_encoding, self._started, self._line_is_open = out, keeps_encoding, False, False

    def write(self, line: bytes, encoding: Encoding = UTF_8) -> None:
        """One or more lines."""
        if not line:
            return
        codec, marked = encoding if self._keeps_encoding or encoding[0] == "utf-8" else UTF_8
        before = "\n" if self._line_is_open else "\ufeff" if marked and not self._started else ""
        self._started, self._line_is_open = True, not line.endswith((b"\n", b"\r"))
        line = before.encode() + line
        try:
            self._out.write(line if codec == "utf-8" else line.decode().encode(codec))
        except UnicodeError as error:
            raise OutputError(
                f"the input is not all valid {codec}, so nothing was written; "
                "name its encoding with --encoding"
            ) from error


class LineWriter(RowWriter):
    def __init__(self, out: TextOutput) -> None:
        self._out = out

    def add(self, block: RowBlock, file: File, encoding: Encoding) -> None:
        if isinstance(block, JsonRows) and block.format == "jsonl":
            self._out.write(block.lines().data, encoding)
        elif isinstance(block, JsonRows):
            for item in block.lines().tolist():
                self._out.write(re.sub(rb"[\r\n]\s*", b" ", item), encoding)
        elif isinstance(block, TextRows) and block.format == "lines":
            self._out.write(b"".join(raw for raw, _ in block.rows), encoding)
        else:
            for values in values_of(block, file):
                self._out.write(as_json(values).encode() + b"\n")


class ArrayWriter(RowWriter):
    """For the items of one JSON array."""

    def __init__(self, out: TextOutput) -> None:
        self._out, self._encoding, self._before = out, UTF_8, b"["
        self._last = b""  # it waits, since only the next one shows that it needs a comma

    def add(self, block: RowBlock, file: File, encoding: Encoding) -> None:
        assert isinstance(block, JsonRows)
        self._encoding = encoding
        for item in block.lines().tolist():
            self._out.write(self._last + self._before, encoding)
            self._last, self._before = item, b","

    def finish(self) -> None:
        self._out.write(self._last or b"[", self._encoding)
        self._out.write(b"]\n", self._encoding)


class CsvWriter(RowWriter):
    """If the first row comes from such a file, that file's header and separator are used."""

    def __init__(self, out: TextOutput, *, tabs: bool) -> None:
        self._out, self._delimiter = out, "\t" if tabs else ","
        self._columns: list[str] | None = None
        self._held: HeldRows | None = None
        self._broken: tuple[File, int] | None = None

    def add(self, block: RowBlock, file: File, encoding: Encoding) -> None:
        header = block.header if isinstance(block, TextRows) else None
        if self._columns is None and not self._held:
            if header and (header.delimiter == "\t") == (self._delimiter == "\t"):
                self._columns, self._delimiter = header.row.cells, header.delimiter
                self._out.write(header.raw, encoding)
            else:
                self._held = HeldRows()
        if len(block) and self._broken and self._broken[0] != file:
            raise OutputError(
                f"{self._broken[0].shown}#{self._broken[1] + 1} has an unclosed quote, which would swallow "
                "the rows after it, so nothing was written; mend it, or export that file by itself"
            )
        if self._held:
            self._held.add(block, file)
        elif header and (header.row.cells, header.delimiter) == (self._columns, self._delimiter):
            assert isinstance(block, TextRows)
            self._out.write(b"".join(raw for raw, _ in block.rows), encoding)
            for position, (raw, cells) in zip(block.positions.tolist(), block.rows, strict=True):
                if cells is None and raw.count(b'"') % 2:
                    self._broken = file, position
        else:
            for values in values_of(block, file):
                if not values.keys() <= set(self._columns or ()):
                    raise other_columns(file)
                self._write(map(values.get, self._columns or ()))

    def finish(self) -> None:
        if self._held and self._held.columns:
            self._write(self._held.columns)
            for values in self._held:
                self._write(map(values.get, self._held.columns))

    def close(self) -> None:
        if self._held:
            self._held.close()

    def _write(self, cells: Iterable[object]) -> None:
        self._out.write(csv_line(map(as_cell, cells), self._delimiter).encode(errors="backslashreplace"))
