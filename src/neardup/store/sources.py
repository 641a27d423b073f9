"""What an index holds of each file: its stamp, the notes on reading it, and which of its parts were read."""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.model.documents import Notes, Outcome, Part
from neardup.store.chunks import Rows, take
from neardup.store.database import Database
from neardup.store.tables import PARTS, SOURCES


class StoredSources:
    def __init__(self, database: Database) -> None:
        self._database = database

    def columns(self, *names: str) -> Rows:
        return SOURCES.read(self._database, "id", *names)

    def at(self, sources: Ints) -> Rows:
        return SOURCES.at(self._database, sources, "stamp", "costly", "path")

    def notes(self) -> dict[int, Notes]:
        rows = self.columns("notes")
        rows = take(rows, rows["notes"].lengths > 0)
        return dict(zip(rows["id"].tolist(), map(notes_from, rows["notes"].tolist()), strict=True))

    def divided(self) -> Ints:
        sources: Ints = PARTS.read(self._database, "id")["id"]
        return sources

    def outcomes_of_parts(self, sources: Ints) -> dict[int, list[Outcome]]:
        """For each source, from the start of the file to the first gap, which a kill may have left."""
        rows, outcomes = PARTS.where(self._database, sources), defaultdict[int, list[Outcome]](list)
        reached: dict[int, int] = {}
        stored = zip(map(json.loads, rows["ending"].tolist()), rows["id"].tolist(), strict=True)
        for (facts, libraries, notes), source in sorted(stored, key=lambda each: each[0][0]["start"]):
            part = Part(**facts | {"digest": bytes.fromhex(facts["digest"])})
            if part.start == reached.get(source, 0):
                reached[source] = part.stop
                outcomes[source].append(Outcome(source, notes_from(notes), libraries, part=part))
        return outcomes

    def is_unfinished(self) -> bool:
        """Whether an update is under way, or was cut short."""
        return bool(self._database.get("unfinished"))

    def mounts(self) -> set[str]:
        """The PATHs that were mount points when they were last scanned."""
        return self._database.get_json("mounts", set)

    def note_paths(self, scanned: set[str]) -> None:
        paths, mounts = self._database.get_json("paths", set), self.mounts()
        now = {"paths": paths | scanned, "mounts": mounts - scanned | set(filter(os.path.ismount, scanned))}
        for key, before in (("paths", paths), ("mounts", mounts)):
            if now[key] != before:
                self._database.put(key, json.dumps(sorted(now[key])))


def notes_text(notes: Notes | None) -> str:
    return json.dumps(asdict(notes)) if notes else ""


def notes_from(text: str | bytes) -> Notes:
    return Notes(**json.loads(text)) if text else Notes()


def parts_in(outcomes: Iterable[Outcome]) -> list[Part]:
    return [each.part for each in outcomes if each.part]


def rows_for_parts(outcomes: Sequence[Outcome]) -> Rows:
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
