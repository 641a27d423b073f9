"""A file to its extras."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from importlib import import_module

from neardup.readers.archives import Package
from neardup.readers.decoding import decode_whole
from neardup.readers.extras import kinds
from neardup.readers.extras.kinds import Extra, of_text
from neardup.readers.formats.compressed import expanded
from neardup.readers.reading import Reading
from neardup.readers.registry import COMPRESSED
from neardup.readers.stream import FileStream, Stream

IN_PACKAGES = ("Word document", "PowerPoint presentation", "OpenDocument file", "EPUB", "spreadsheet")
EMBEDDED = re.compile(r"data:[\w/+.-]{1,80};base64,[\w+/=%\r\n]++|<svg\b(?:(?!<svg\b).)*?</svg>", re.DOTALL)
LINKED = re.compile(r"""(?i)<img\b[^<>]{0,300}?\bsrc\s*=\s*["']?([^"'<>]++)|!\[[^][]*+\]\(([^()\n]++)\)""")
# Not those that browsers and editors write by themselves.
MARKUP_COMMENT = re.compile(
    r"<!--(?!\s*+(?:saved from|\[|<!\[|(?:Start|End)Fragment))((?:(?!<!--).)*?)-->", re.DOTALL
)
RTF_TOKEN = re.compile(
    rb"\\bin(\d+) ?|\\(pict|objdata|annotation|deleted|header[lrf]?|footer[lrf]?)\b|\\.|[{}]", re.DOTALL
)
RTF_CONTROL = re.compile(rb"\{\\\*[^{}]*+\}|\\[a-z]++-?\d*+|[{}]")
RTF_KINDS = {b"pict": kinds.PICTURES, b"objd": kinds.FILES, b"anno": kinds.COMMENTS, b"dele": kinds.CHANGES}


def extras_of(path: str, reading: Reading) -> frozenset[Extra]:
    """The file has just been read with this reading, which so knows its format."""
    with closing(FileStream(path)) as stream:
        return frozenset(_in_stream(stream, reading))


def _in_stream(stream: Stream, reading: Reading) -> Iterator[Extra]:
    if re.match(COMPRESSED, stream.head):
        with expanded(stream, reading) as inner:
            yield from _in_stream(inner, reading)
    elif reading.format in IN_PACKAGES:
        from neardup.readers.extras import office

        with stream.random_access() as file:
            is_zip = stream.head.startswith(b"PK")
            yield from (
                office.in_package(Package(zipfile.ZipFile(file), reading)) if is_zip else office.in_xls(file)
            )
    elif reading.format == "PDF":
        yield from import_module("neardup.readers.extras.pdf").in_pdf(stream)
    elif reading.format == "picture":
        yield from _in_picture(stream)
    elif reading.format == "RTF":
        yield from _in_rtf(stream.whole())
    elif reading.format == "notebook":
        yield from _in_notebook(decode_whole(stream, reading))
    elif reading.format in ("web page", "Markdown"):
        yield from _in_markup(decode_whole(stream, reading))
    elif reading.format == "source code":
        from neardup.readers.formats.code import comments_in

        yield from (extra for each in comments_in(stream, reading) for extra in of_text(kinds.COMMENTS, each))


def _in_picture(stream: Stream) -> Iterator[Extra]:
    from PIL import ExifTags, Image

    with stream.random_access() as file:
        exif = Image.open(file).getexif()
        place = exif.get_ifd(ExifTags.IFD.GPSInfo)
        taken = exif.get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.DateTimeOriginal)
        for fact in filter(None, (taken, place.get(ExifTags.GPS.GPSLatitude))):
            yield from of_text(kinds.CAMERA_DATA, str(fact))


def _in_markup(source: str) -> Iterator[Extra]:
    for picture in LINKED.finditer(source):  # by its name, since its folder may be named after the page
        yield from of_text(kinds.PICTURES, (picture[1] or picture[2]).rpartition("/")[2])
    for picture in EMBEDDED.finditer(source):
        yield from of_text(kinds.PICTURES, picture[0])
    for comment in MARKUP_COMMENT.finditer(source):
        yield from of_text(kinds.COMMENTS, comment[1])


def _in_notebook(source: str) -> Iterator[Extra]:
    notebook = json.loads(source, strict=False)
    yield from _in_markup(source)
    for cell in (cell for sheet in notebook.get("worksheets", [notebook]) for cell in sheet["cells"]):
        for picture in (cell.get("attachments") or {}).values():
            yield from of_text(kinds.PICTURES, json.dumps(picture, sort_keys=True))
        for output in cell.get("outputs") or ():
            shown = {
                key: output[key] for key in output.keys() - {"execution_count", "prompt_number", "metadata"}
            }
            yield from of_text(kinds.OUTPUTS, json.dumps(shown, sort_keys=True))


def _in_rtf(data: bytes) -> Iterator[Extra]:
    """From each of these control words to the end of its group."""
    depth, at, open_ones = 0, 0, dict[int, tuple[str, int]]()
    while token := RTF_TOKEN.search(data, at):
        at = token.end() + int(token[1] or 0)
        if token[2] and (kind := RTF_KINDS.get(token[2][:4], kinds.MARGINS)) not in dict(open_ones.values()):
            open_ones[depth] = kind, at
        elif token[0] == b"}" and depth in open_ones:
            kind, start = open_ones.pop(depth)
            yield from of_text(kind, RTF_CONTROL.sub(b"", data[start:at]).decode("latin-1"))
        depth += (token[0] == b"{") - (token[0] == b"}")
