"""Notes on a reading, as the index holds them."""

import json
import sqlite3
from dataclasses import asdict

from neardup.model.documents import Notes


def notes_text(notes: Notes | None) -> str | None:
    return json.dumps(asdict(notes)) if notes else None


def notes_from(text: str) -> Notes:
    try:
        return Notes(**json.loads(text))
    except (TypeError, ValueError) as error:
        raise sqlite3.DatabaseError("a source's notes are unreadable") from error
