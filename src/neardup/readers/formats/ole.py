"""The container of Office 97-2003 files, of newer ones that have a password, and of Outlook messages."""

from collections.abc import Iterator

import olefile

from neardup.model.documents import Document
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream

NO_TEXT = {
    "encryptedpackage": "password_protected",
    "worddocument": "old_doc",
    "powerpoint document": "old_ppt",
}


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    reading.isolate("olefile")
    try:
        with stream.random_access() as file:
            parts = {path[0].lower() for path in olefile.OleFileIO(file).listdir()}
    except Exception:
        if stream.suffix in (".xls", ".xlsx", ".msg"):  # of any other, no text was to be had anyway
            raise
        parts = {{".doc": "worddocument", ".ppt": "powerpoint document"}.get(stream.suffix, "")}
    if parts & {"workbook", "book"}:
        from neardup.readers.formats import spreadsheet

        yield spreadsheet.document(stream, reading)
    elif "__properties_version1.0" in parts:
        from neardup.readers.outlook.messages import item_document
        from neardup.readers.outlook.msg import item_in

        reading.recognise("Outlook message")
        with stream.random_access() as file:
            yield item_document(item_in(olefile.OleFileIO(file), reading), stream)
    else:
        yield Document(
            stream, b"", no_text=next((NO_TEXT[part] for part in NO_TEXT if part in parts), "binary")
        )
