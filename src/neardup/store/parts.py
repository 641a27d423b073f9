"""The parts of large files that have been read, so that a rescan or a resumed scan reads only the others."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from sqlite3 import Connection

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.model.documents import Ending, Notes, Part
from neardup.store.chunks import Rows
from neardup.store.notes import notes_from, notes_text
from neardup.store.tables import PARTS


def divided_sources(database: Connection) -> Ints:
    sources: Ints = PARTS.read(database, "id")["id"]
    return sources


def endings_of_parts(database: Connection, sources: Ints) -> dict[int, list[Ending]]:
    """For each source, from the start of the file to the first gap, which a kill may have left."""
    rows, endings = PARTS.where(database, sources), defaultdict[int, list[Ending]](list)
    reached: dict[int, int] = {}
    stored = zip(map(json.loads, rows["ending"].tolist()), rows["id"].tolist(), strict=True)
    for (facts, libraries, notes), source in sorted(stored, key=lambda each: each[0][0]["start"]):
        part = Part(**facts | {"digest": bytes.fromhex(facts["digest"])})
        if part.start == reached.get(source, 0):
            reached[source] = part.stop
            endings[source].append(Ending(source, notes_from(notes), libraries, part=part))
    return endings


def parts_in(endings: Iterable[Ending]) -> list[Part]:
    return [each.part for each in endings if each.part]


def rows_for(endings: Sequence[Ending]) -> Rows:
    texts = [
        json.dumps([part._asdict() | {"digest": part.digest.hex()}, each.libraries, notes_text(each.notes)])
        for each, part in zip(endings, parts_in(endings), strict=True)
    ]
    return {"id": np.array([each.source for each in endings], np.int64), "ending": Strings.of_texts(texts)}


def ending_of_whole(source: int, endings: Iterable[Ending]) -> Ending:
    """How the reading of the whole file would have ended."""
    notes, libraries = Notes(), set[str]()
    for each in endings:
        libraries.update((each.libraries or "").split())
        notes.extend(each.notes or Notes())
    return Ending(source, notes or None, " ".join(sorted(libraries)) or None)
