"""Notes on a reading, as the index holds them."""

import json
from dataclasses import asdict

from neardup.model.documents import Notes


def notes_text(notes: Notes | None) -> str:
    return json.dumps(asdict(notes)) if notes else ""


def notes_from(text: str | bytes) -> Notes:
    return Notes(**json.loads(text)) if text else Notes()
