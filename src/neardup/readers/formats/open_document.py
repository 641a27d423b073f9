"""ODT, ODP and ODS."""

from neardup.model.documents import Document
from neardup.readers.archives import Package
from neardup.readers.markup import Dialect, elements, text_of
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

OPEN_DOCUMENT = Dialect(
    breaks=frozenset({"p", "h", "s", "tab", "line-break"}),
    hidden=frozenset(
        {"tracked-changes", "annotation", "notes", "note-citation", "ruby-text", "desc", "binary-data"}
    ),
    text_in=frozenset({"p", "h"}),
)
MANIFEST = "META-INF/manifest.xml"


def document(package: Package, stream: Stream, reading: Reading) -> Document | None:
    kind = package.open("mimetype").head if "mimetype" in package else b""
    declared = kind.startswith((b"application/vnd.oasis.opendocument", b"application/vnd.sun.xml"))
    if not declared and (kind or MANIFEST not in package or "content.xml" not in package):
        return None
    reading.recognise("OpenDocument file")
    if MANIFEST in package and elements(package.open(MANIFEST), "encryption-data"):
        return Document(stream, b"", no_text="password_protected")
    if b"opendocument.spreadsheet" in kind:
        from neardup.readers.formats import spreadsheet

        package.check_sizes()
        return spreadsheet.document(stream, reading)
    return Document(stream, text_of(package.open("content.xml"), OPEN_DOCUMENT))
