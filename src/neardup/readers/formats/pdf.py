"""PDF, through PDFium."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import accumulate

import pypdfium2
from pypdfium2 import raw

from neardup.model.documents import Document
from neardup.model.errors import ReadError
from neardup.readers.limits import memory_cap
from neardup.readers.markup import without_list_numbers
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

LINE_END_HYPHEN = "\ufffe"
LONGEST_STAMP = 80  # letters


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    if b"%PDF-" not in stream.head[:1024]:
        raise NotThisFormat
    reading.isolate("pypdfium2")
    try:
        with stream.random_access() as file, memory_cap(), closing(pypdfium2.PdfDocument(file)) as pdf:
            pages = [_page_text(pdf, number) for number in range(len(pdf))]
            text = "\n".join(pages)
            is_scan = _is_scan(pdf, text)
    except pypdfium2.PdfiumError as error:
        if error.err_code not in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise ReadError("damaged PDF: it is cut short, or its structure is broken") from error
        yield Document(stream, b"", no_text="password_protected")
    else:
        starts = list(accumulate((page.count("\n") + 1 for page in pages[:-1]), initial=1))
        words = b"" if is_scan else without_list_numbers(text.encode(errors="replace"))
        yield Document(stream, words, "scanned_or_blank_PDF" if is_scan else None, pages=starts)


def _is_scan(pdf: pypdfium2.PdfDocument, text: str) -> bool:
    """Scanners stamp their name on each page, and two scans must not match by that."""
    lines = {re.sub(r"[\W\d]", "", line) for line in text.splitlines()}
    if not any(map(str.isalnum, text)):
        return True
    if sum(map(len, lines)) > LONGEST_STAMP:
        return False
    with closing(pdf[0]) as page:
        boxes = [picture.get_bounds() for picture in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])]
        area = sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
        return bool(area > page.get_width() * page.get_height() / 3)


def _page_text(pdf: pypdfium2.PdfDocument, number: int) -> str:
    with closing(pdf[number]) as page, closing(page.get_textpage()) as characters:
        text: str = characters.get_text_range()
    return re.sub("\r\n?", "\n", text.replace(LINE_END_HYPHEN, ""))
