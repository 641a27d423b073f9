"""The parts of an mbox that have been read, so that a rescan or a resumed scan reads only the others."""

import sqlite3

from neardup.model.documents import Ending, Notes, Part
from neardup.store.database import Database
from neardup.store.notes import notes_from, notes_text

COLUMNS = ", ".join(Part._fields)


def divided_sources(database: Database) -> set[int]:
    return {source for (source,) in database.execute("SELECT DISTINCT source FROM parts")}


def parts_of(database: Database, source: int) -> list[Part]:
    """From the start of the file to the first gap, which a kill may have left."""
    parts: list[Part] = []
    for row in database.execute(f"SELECT {COLUMNS} FROM parts WHERE source = ? ORDER BY start", (source,)):
        if not all(isinstance(value, int) for value in row[:4]):
            raise sqlite3.DatabaseError("a part of an mbox is unreadable")
        if (part := Part(*row)).start != (parts[-1].stop if parts else 0):
            break
        parts.append(part)
    return parts


def add_part(database: Database, part: Part, ending: Ending) -> None:
    row = (ending.source, *part, ending.libraries, notes_text(ending.notes))
    database.execute("INSERT INTO parts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)


def ending_of(database: Database, source: int) -> Ending:
    """How the reading of the whole file would have ended."""
    notes, libraries = Notes(), set[str]()
    query = "SELECT libraries, notes FROM parts WHERE source = ? ORDER BY start"
    for names, text in database.execute(query, (source,)):
        libraries.update((names or "").split())
        if text:
            notes.extend(notes_from(text))
    return Ending(source, notes or None, " ".join(sorted(libraries)) or None)
