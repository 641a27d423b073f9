"""Jupyter notebooks: the cells, not their outputs."""

import json
from collections.abc import Iterator
from typing import Any

from neardup.model.documents import Document
from neardup.readers.decoding import decode_whole, preview
from neardup.readers.formats.markdown import rendered
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    start = preview(stream, reading) or b""
    named = stream.suffix == ".ipynb"
    if not start.lstrip().startswith(b"{") or not (named or b'"cell_type"' in start):
        raise NotThisFormat
    notebook = json.loads(decode_whole(stream, reading), strict=False)
    sheets = notebook.get("worksheets", [notebook])  # as in format 3
    text = "\n".join(_text(cell) for sheet in sheets for cell in sheet["cells"])
    yield Document(stream, text.encode(errors="replace"))


def _text(cell: dict[str, Any]) -> str:
    source = "".join(cell.get("source") or cell.get("input") or "")
    return rendered(source) if cell.get("cell_type") == "markdown" else source
