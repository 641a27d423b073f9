"""The tables in columns, and the values in them that are JSON. docs/reference/indexes.md has each column."""

import json
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from neardup.model.columns import Rows, Strings
from neardup.model.documents import Notes, Outcome
from neardup.store.chunks import Table

SOURCES = Table("sources", stamp="V32", costly="flags", libraries="strings", notes="strings", path="strings")
# An id is the source's << 32 | the position. A content of 0 means no words. The rest is of `Entries`.
DOCUMENTS = Table(
    "documents",
    content="numbers",
    length="numbers",
    size="numbers",
    head="numbers",
    no_text="strings",
    number="numbers",
    offset="numbers",
    is_message="flags",
    is_picture="flags",
    has_key="flags",
    pixels="numbers",
    date="numbers",
    identity="numbers",
    attachments="numbers",
    digest="V16",
    label="strings",
    key="strings",
)
# Ids rise, and none is used twice, since bands and verified pairs may outlive a row.
CONTENTS = Table("contents", digest="V16", signature="slots")
PARTS = Table("parts", ending="strings")  # by the source's id
CLUSTERS = Table("clusters", similarity="floats", via="numbers", is_keeper="flags")  # those of the last scan

TABLES = (SOURCES, DOCUMENTS, CONTENTS, PARTS, CLUSTERS)


def notes_text(notes: Notes | None) -> str:
    return json.dumps(asdict(notes)) if notes else ""


def notes_from(text: str | bytes) -> Notes:
    return Notes(**json.loads(text)) if text else Notes()


def rows_for_parts(outcomes: Sequence[Outcome]) -> Rows:
    texts = [
        json.dumps([part._asdict() | {"digest": part.digest.hex()}, each.libraries, notes_text(each.notes)])
        for each in outcomes
        if (part := each.part)
    ]
    return {"id": np.array([each.source for each in outcomes], np.int64), "ending": Strings.of_texts(texts)}
