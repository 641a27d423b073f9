"""Outlook's .pst and .ost stores, through libpff."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from neardup.model.documents import Document, Piece
from neardup.model.errors import ReadError, cause_of
from neardup.readers.outlook.composing import as_mime, filing_of
from neardup.readers.outlook.items import ATTACHED_DATA, BINARY, CLASS, DISPLAY_NAME, OutlookItem
from neardup.readers.outlook.library import LIBPFF, UNREAD
from neardup.readers.outlook.messages import ATTACHED_NAME, is_mail, item_document
from neardup.readers.reading import Reading
from neardup.readers.records import Row
from neardup.readers.stream import Stream

TOP_FOLDER, METHOD, AS_A_MESSAGE = 0x35E0, 0x3705, 5
TOP_OF_AN_OST = "IPM_SUBTREE"
OBJECT = 0xD


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    reading.isolate(LIBPFF)
    try:
        import pypff
    except ImportError:
        yield Document(stream, b"", no_text=UNREAD)
        return
    with stream.random_access() as file:
        try:
            store = pypff.open_file_object(file)
            folders = list(_folders(store, reading))
        except OSError as error:  # its words are a trace of the library's calls
            raise ReadError("damaged Outlook store: its folders cannot be read") from error
        positions = count()
        for path, folder in folders:
            for place, position in zip(range(folder.number_of_sub_messages), positions, strict=False):
                if reading.only is None or position in reading.only:
                    try:
                        yield from _message(folder.get_sub_message(place), position, path, reading)
                    except (OSError, ValueError) as error:
                        if getattr(error, "errno", None):
                            raise
                        reading.error(f"message {position + 1}: it is damaged: {cause_of(error)[:100]}")


def _folders(store: Any, reading: Reading) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each with its path as Outlook shows it."""
    entry = _properties(store.message_store, reading).data(TOP_FOLDER) if store.message_store else b""
    top, waiting = int.from_bytes(entry[-4:], "little"), [(tuple[str, ...](), store.root_folder)]
    while waiting:
        path, folder = waiting.pop()
        yield path, folder
        for below in reversed(list(folder.sub_folders)):
            name = _properties(below, reading).text(DISPLAY_NAME)
            waiting.append((() if below.identifier == top or name == TOP_OF_AN_OST else (*path, name), below))


def _message(stored: Any, position: int, path: tuple[str, ...], reading: Reading) -> Iterator[Document]:
    item, label = _properties(stored, reading), f"#{position + 1}"
    if not is_mail(item) and not item.text(CLASS).lower().startswith("ipm.schedule."):
        reading.notes.skip("not_mail")
        return
    for each in getattr(stored, "attachments", ()):
        item.attachments.append(attachment := _properties(each, reading, item))
        if attachment.data(ATTACHED_DATA, OBJECT):
            attachment.values[ATTACHED_DATA << 16 | BINARY] = each.read_buffer(each.size)
    if recipients := getattr(stored, "recipients", None):
        item.recipients = [OutlookItem(_values(row), reading, item) for row in recipients.record_sets]
    if reading.on_piece:
        reading.carry(Piece("mail", label, _written(item, position), filing=filing_of(item, path)))
    document = item_document(item, Row(b"".join(item.all_bytes())))
    document.label, document.position = label, position
    yield document


def _written(item: OutlookItem, position: int) -> bytes:
    """Of an attached message, libpff's Python module gives only enough to tell it from another."""
    whole = [each for each in item.attachments if each.number(METHOD) != AS_A_MESSAGE]
    for each in item.attachments:
        if each.number(METHOD) == AS_A_MESSAGE:
            name = each.text(ATTACHED_NAME) or each.text(DISPLAY_NAME)
            item.reading.error(
                f"message {position + 1}: written without the message '{name}' that is attached to it, "
                "which libpff's Python module cannot read; its `pffexport` can"
            )
    return as_mime(item, whole)


def _properties(stored: Any, reading: Reading, owner: OutlookItem | None = None) -> OutlookItem:
    values = {tag: value for row in stored.record_sets for tag, value in _values(row).items()}
    return OutlookItem(values, reading, owner)


def _values(row: Any) -> dict[int, bytes]:
    return {each.entry_type << 16 | each.value_type: each.data or b"" for each in row.entries}
