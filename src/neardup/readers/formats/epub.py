"""EPUB: the chapters in reading order."""

from collections.abc import Iterator

from neardup.model.documents import Document
from neardup.readers.archives import Package, resolve
from neardup.readers.decoding import decode_whole
from neardup.readers.formats.web_page import parse, visible_text
from neardup.readers.limits import memory_cap
from neardup.readers.markup import elements
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

ENCRYPTION = "META-INF/encryption.xml"


def document(package: Package, stream: Stream, reading: Reading) -> Document | None:
    roots = elements(package.open("META-INF/container.xml"), "rootfile")
    if not (
        root := next(
            (each["full-path"] for each in roots if each["full-path"].lower().endswith(".opf")), None
        )
    ):
        return None
    reading.recognise("EPUB")
    reading.isolate("selectolax")
    items = elements(package.open(root), "item")
    parts = {
        item["id"]: resolve(root, item["href"])
        for item in items
        if "nav" not in item.get("properties", "").split()
        and not item.get("media-type", "").startswith("image/")
    }
    spine = [each["idref"] for each in elements(package.open(root), "itemref")]
    chapters = list(dict.fromkeys(parts[key] for key in spine if key in parts))
    if ENCRYPTION in package:
        encrypted = {
            resolve("", each["URI"]) for each in elements(package.open(ENCRYPTION), "CipherReference")
        }
        if encrypted.intersection(chapters):
            return Document(stream, b"", no_text="copy_protected")
    return Document(stream, _text(package, chapters, reading))


def _text(package: Package, chapters: list[str], reading: Reading) -> Iterator[bytes]:
    for chapter in chapters:
        source = decode_whole(package.open(chapter), reading)
        with memory_cap():
            text = visible_text(parse(source))
        yield text.encode(errors="replace") + b"\n"
