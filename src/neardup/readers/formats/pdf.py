"""PDF, through PDFium."""

from collections.abc import Iterator
from contextlib import closing

import pypdfium2
from pypdfium2 import raw

from neardup.documents import Document
from neardup.errors import ReadError
from neardup.readers.limits import memory_cap
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

LINE_END_HYPHEN = "\ufffe"


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if b"%PDF-" not in stream.head[:1024]:
        raise NotThisFormat
    reading.isolate("pypdfium2")
    try:
        with stream.random_access() as file, memory_cap(), closing(pypdfium2.PdfDocument(file)) as pdf:
            text = "\n".join(_page_text(pdf, number) for number in range(len(pdf)))
    except pypdfium2.PdfiumError as error:
        if error.err_code not in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise ReadError("damaged PDF: it is cut short, or its structure is broken") from error
        yield Document(stream, b"", no_text="password_protected")
    else:
        has_text = any(map(str.isalnum, text))
        yield Document(stream, text.encode(errors="replace"), None if has_text else "scanned_or_blank_PDF")


def _page_text(pdf: pypdfium2.PdfDocument, number: int) -> str:
    with closing(pdf[number]) as page, closing(page.get_textpage()) as characters:
        text: str = characters.get_text_range()
    return text.replace(LINE_END_HYPHEN, "")
