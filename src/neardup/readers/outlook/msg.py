"""A .msg file, as [MS-OXMSG] lays it out: a table of short properties, and a stream for each long one."""

import re
import struct
from typing import Any

from neardup.readers.outlook.items import ATTACHED_DATA, BINARY, DEEPEST, OutlookItem
from neardup.readers.reading import Reading

TABLE = "__properties_version1.0"
STREAM = re.compile(r"__substg1\.0_([0-9a-f]{8})")  # the values of a list add a number
ATTACHED_FOLDER = f"__substg1.0_{ATTACHED_DATA:04x}000d"
TABLE_STARTS = {"file": 32, "embedded": 24, "part": 8}
WIDTHS = {0x2: 2, 0x3: 4, 0x4: 4, 0x5: 8, 0x6: 8, 0x7: 8, 0xB: 1, 0x14: 8, 0x40: 8}

Folder = dict[str, Any]  # of streams and folders, by lower-case name


def item_in(container: Any, reading: Reading) -> OutlookItem:
    """`container` is the open OleFileIO."""
    top: Folder = {}
    for path in container.listdir():
        folder = top
        for name in path[:-1][: 2 * DEEPEST]:
            folder = folder.setdefault(name.lower(), {})
        folder["/".join(path[min(len(path) - 1, 2 * DEEPEST) :]).lower()] = container.openstream(path).read()
    return _item(top, "file", reading, None)


def _item(folder: Folder, kind: str, reading: Reading, owner: OutlookItem | None) -> OutlookItem:
    table = folder.get(TABLE, b"")[TABLE_STARTS[kind] :]
    rows = struct.iter_unpack("<I4x8s", table[: len(table) // 16 * 16])
    values = {tag: value[: WIDTHS[tag & 0xFFFF]] for tag, value in rows if tag & 0xFFFF in WIDTHS}
    item = OutlookItem(values, reading, owner)
    for name, entry in sorted(folder.items()):
        if isinstance(entry, bytes):
            if found := STREAM.match(name):
                values[int(found[1], 16)] = values.get(int(found[1], 16), b"") + entry
        elif name.startswith(("__attach", "__recip")):
            parts = item.attachments if name.startswith("__attach") else item.recipients
            parts.append(_item(entry, "part", reading, item))
        elif name == ATTACHED_FOLDER and TABLE in entry:
            item.embedded = _item(entry, "embedded", reading, item)
        elif name == ATTACHED_FOLDER:  # an object of another program
            values[ATTACHED_DATA << 16 | BINARY] = _streams_in(entry)
    return item


def _streams_in(folder: Folder) -> bytes:
    return b"".join(each if isinstance(each, bytes) else _streams_in(each) for each in folder.values())
