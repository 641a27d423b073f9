"""JSON Lines, CSV and plain lines. A row that stays in its format stays byte for byte."""

import csv
import io
from collections.abc import Iterable
from typing import IO, Any

from neardup.jobs.export.targets import Encoding
from neardup.jobs.export.values import HeldRows, as_cell, as_json, other_columns, values_of
from neardup.model.documents import File, Piece
from neardup.model.errors import OutputError

UTF_8 = ("utf-8", False)


class TextOutput:
    """The rows of one file go back into its encoding. Those of several meet in UTF-8."""

    def __init__(self, out: IO[bytes], *, keeps_encoding: bool) -> None:
        self._out, self._keeps_encoding, self._started, self._line_is_open = out, keeps_encoding, False, False

    def write(self, line: bytes, encoding: Encoding = UTF_8) -> None:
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


class LineWriter:
    def __init__(self, out: TextOutput) -> None:
        self._out = out

    def add(self, piece: Piece, file: File, encoding: Encoding) -> None:
        if piece.kind in ("jsonl", "lines"):
            self._out.write(piece.raw, encoding)
        else:
            self._out.write(as_json(values_of(piece, file)).encode() + b"\n")

    def pass_over(self, piece: Piece, file: File, encoding: Encoding) -> None:
        pass

    def finish(self) -> None:
        pass


class CsvWriter:
    """If the first row comes from such a file, that file's header and separator are used."""

    def __init__(self, out: TextOutput, *, tabs: bool) -> None:
        self._out, self._delimiter = out, "\t" if tabs else ","
        self._columns: list[str] | None = None
        self._held: HeldRows | None = None
        self._broken: tuple[File, str | None] | None = None

    def add(self, piece: Piece, file: File, encoding: Encoding) -> None:
        self.pass_over(piece, file, encoding)
        if self._broken and self._broken[0] != file:
            raise OutputError(
                f"{self._broken[0].shown}{self._broken[1]} has an unclosed quote, which would swallow the "
                "rows after it, so nothing was written; mend it, or export that file by itself"
            )
        header: Any = piece.context.header if piece.kind == "csv" else None
        if self._held:
            self._held.add(values_of(piece, file))
        elif header and (header.row.cells, header.delimiter) == (self._columns, self._delimiter):
            self._out.write(piece.raw, encoding)
            self._broken = (
                (file, piece.label)
                if piece.context.cells is None and piece.raw.count(b'"') % 2
                else self._broken
            )
        elif (values := values_of(piece, file)).keys() <= set(self._columns or ()):
            self._write(map(values.get, self._columns or ()))
        else:
            raise other_columns(file)

    def pass_over(self, piece: Piece, file: File, encoding: Encoding) -> None:
        if self._columns is not None or self._held:
            return
        if piece.kind == "csv" and (piece.context.header.delimiter == "\t") == (self._delimiter == "\t"):
            header = piece.context.header
            self._columns, self._delimiter = header.row.cells, header.delimiter
            self._out.write(header.raw, encoding)
        else:
            self._held = HeldRows()

    def finish(self) -> None:
        if self._held and self._held.columns:
            self._write(self._held.columns)
            for values in self._held:
                self._write(map(values.get, self._held.columns))
        if self._held:
            self._held.close()

    def _write(self, cells: Iterable[object]) -> None:
        line = io.StringIO()
        csv.writer(line, delimiter=self._delimiter).writerow(map(as_cell, cells))
        self._out.write(line.getvalue().encode(errors="backslashreplace"))
