"""The parts of large files that have been read, so that a rescan or a resumed scan reads only the others."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from sqlite3 import Connection

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.model.documents import Notes, Outcome, Part
from neardup.store.chunks import Rows
from neardup.store.notes import notes_from, notes_text
from neardup.store.tables import PARTS


def divided_sources(database: Connection) -> Ints:
    sources: Ints = PARTS.read(database, "id")["id"]
    return sources


def outcomes_of_parts(database: Connection, sources: Ints) -> dict[int, list[Outcome]]:
    """For each source, from the start of the file to the first gap, which a kill may have left."""
    rows, outcomes = PARTS.where(database, sources), defaultdict[int, list[Outcome]](list)
    reached: dict[int, int] = {}
    stored = zip(map(json.loads, rows["ending"].tolist()), rows["id"].tolist(), strict=True)
    for (facts, libraries, notes), source in sorted(stored, key=lambda each: each[0][0]["start"]):
        part = Part(**facts | {"digest": bytes.fromhex(facts["digest"])})
        if part.start == reached.get(source, 0):
            reached[source] = part.stop
            outcomes[source].append(Outcome(source, notes_from(notes), libraries, part=part))
    return outcomes


def parts_in(outcomes: Iterable[Outcome]) -> list[Part]:
    return [each.part for each in outcomes if each.part]


def rows_for(outcomes: Sequence[Outcome]) -> Rows:
    texts = [
        json.dumps([part._asdict() | {"digest": part.digest.hex()}, each.libraries, notes_text(each.notes)])
        for each, part in zip(outcomes, parts_in(outcomes), strict=True)
    ]
    return {"id": np.array([each.source for each in outcomes], np.int64), "ending": Strings.of_texts(texts)}


def outcome_of_whole(source: int, outcomes: Iterable[Outcome]) -> Outcome:
    """How the reading of the whole file would have ended."""
    notes, libraries = Notes(), set[str]()
    for each in outcomes:
        libraries.update((each.libraries or "").split())
        notes.extend(each.notes or Notes())
    return Outcome(source, notes or None, " ".join(sorted(libraries)) or None)
