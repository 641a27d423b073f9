"""Reading a file as blocks of rows."""

from collections.abc import Iterator

import numpy as np

from neardup.files.blocks.block import RowBlock
from neardup.files.blocks.json_rows import JsonRows
from neardup.files.blocks.text_rows import TextRows
from neardup.model import steps
from neardup.model.arrays import Ints, find
from neardup.model.columns import Strings
from neardup.model.documents import Piece
from neardup.model.settings import Sketching
from neardup.readers.formats.json_records import JsonLines
from neardup.readers.registry import reading_of
from neardup.readers.source import Source

BYTES_A_BLOCK = 2 << 20


class RowFile:
    """A table that has no rows gives an empty block, and any other kind of file none."""

    def __init__(self, path: str, sketching: Sketching) -> None:
        self._path, self._pieces, self._size = path, list[Piece](), 0
        self._digests: dict[int, bytes | None] = {}
        self.reading = reading_of(sketching, skim=True, blocks="always", on_piece=self._hold)

    def blocks(self) -> Iterator[RowBlock]:
        with Source(self._path, self.reading, None) as opened:
            for position, document in opened.numbered():
                if isinstance(block := document.block, JsonLines):
                    yield JsonRows.of_lines(block)
                elif block:
                    from neardup.files.blocks.arrow_rows import ArrowRows  # pyarrow is an extra

                    yield ArrowRows.of(block)
                elif self._pieces:
                    self._digests[position] = document.origin.fingerprint(has_text=True).digest
                    if len(self._pieces) >= steps.OBJECTS or self._size >= BYTES_A_BLOCK:
                        yield self._take_held()
        if self._pieces:
            yield self._take_held()

    def _hold(self, piece: Piece) -> None:
        if piece.kind != "mail":
            self._pieces.append(piece)
            self._size += len(piece.raw)

    def _take_held(self) -> RowBlock:
        (kind, _, _, context, _), digests = self._pieces[0], self._digests
        pieces = [(int(piece.label[1:]) - 1, piece) for piece in self._pieces if piece.label]
        self._pieces, self._digests, self._size = [], {}, 0
        positions = np.array([position for position, _ in pieces], np.int64)
        if kind == "json":
            return JsonRows.of_items(positions, Strings.of([piece.raw for _, piece in pieces]))
        rows = [(piece.raw, piece.context and piece.context.cells) for _, piece in pieces]
        return TextRows(kind, positions, rows, digests, context and context.header)


def meeting(block: RowBlock, positions: Ints) -> tuple[Ints, Ints]:
    """The block's rows that have one of these positions, which are sorted, and their places among those."""
    places, found = find(positions, block.positions)
    return np.flatnonzero(found), places[found]
