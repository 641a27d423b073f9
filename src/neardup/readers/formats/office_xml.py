"""DOCX, PPTX and XLSX."""

import posixpath
from collections.abc import Iterator

from neardup.model.documents import Document
from neardup.readers.archives import Package, resolve
from neardup.readers.markup import Dialect, elements, text_of
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

OFFICE_XML = Dialect(
    breaks=frozenset({"p", "br", "cr", "tab", "ptab", "sym", "noBreakHyphen"}),
    # Tracked deletions, second copies for older programs, pronunciation guides, and tab-stop settings.
    hidden=frozenset({"del", "moveFrom", "Fallback", "rt", "pPr"}),
    text_in=frozenset({"t"}),
)
USUAL_MAIN_PARTS = ("word/document.xml", "ppt/presentation.xml", "xl/workbook.xml")


def document(package: Package, stream: Stream, reading: Reading) -> Document | None:
    named = [part for _, kind, part in _relationships(package, "") if kind == "officeDocument"]
    main = next(iter(named + [part for part in USUAL_MAIN_PARTS if part in package]), "")
    folder = main.partition("/")[0].lower()
    if folder == "word":
        reading.recognise("Word document")
        notes = [part for _, kind, part in _relationships(package, main) if kind in ("footnotes", "endnotes")]
        return Document(stream, _text(package, [main, *sorted(notes, reverse=True)]))
    if folder == "ppt":
        reading.recognise("PowerPoint presentation")
        parts = {key: part for key, _, part in _relationships(package, main)}
        slides = elements(package.open(main), "sldId")
        keys = [key for slide in slides for name, key in slide.items() if name.endswith(":id")]
        return Document(stream, _text(package, [parts[key] for key in dict.fromkeys(keys)]))
    if folder == "xl":
        from neardup.readers.formats import spreadsheet

        package.check_sizes()
        return spreadsheet.document(stream, reading)
    return None


def _text(package: Package, parts: list[str]) -> Iterator[bytes]:
    return (chunk for part in parts for chunk in text_of(package.open(part), OFFICE_XML))


def _relationships(package: Package, part: str) -> list[tuple[str, str, str]]:
    """The key, kind and target of each link from a part."""
    listing = posixpath.join(posixpath.dirname(part), "_rels", posixpath.basename(part) + ".rels")
    links = elements(package.open(listing), "Relationship") if listing in package else []
    return [(link["Id"], link["Type"].rpartition("/")[2], resolve(part, link["Target"])) for link in links]
