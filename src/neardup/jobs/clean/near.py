"""`clean --near`: a near-duplicate stays if what sets it apart is more than wording."""

import os
from typing import NamedTuple

import numpy as np

from neardup.jobs.plan import by_keeper, find_drops
from neardup.match.marks import stem_of
from neardup.model.arrays import Flags, Ints, first_equal
from neardup.pipeline.differences import Difference, differences
from neardup.pipeline.scanned import Scanned


class Objection(NamedTuple):
    """To dropping a document for one keeper."""

    keeper: int
    reason: str  # numbers, extras or unreadable
    why: str


def near_drops(
    scanned: Scanned, may_keep: Flags, may_go: Flags, copy_kinds: Ints
) -> tuple[dict[int, int], dict[int, Objection]]:
    """What goes, for which keeper, and what would go but for an objection.

    April's bill stays beside March's, but its own copies and drafts still go. To try each such file against
    each kept one would take for ever with many bills, so it is tried against the likely ones.
    """
    catalog, dropped, objections = scanned.catalog, dict[int, int](), dict[int, Objection]()
    may_keep, may_go = may_keep.copy(), may_go.copy()

    def attempt(kinds: Ints, *, near: bool) -> None:
        proposed = find_drops(scanned, may_keep, may_go, kinds, near=near)
        refused = objections_to(scanned, proposed, copy_kinds)
        for document, keeper in proposed.items():
            if document in refused:
                objections.setdefault(document, refused[document])
            else:
                dropped[document], may_keep[document], may_go[keeper] = keeper, False, False
                objections.pop(document, None)
        may_go[:] &= np.isin(np.arange(len(may_go)), list(objections))

    attempt(catalog.attachments, near=True)
    if objections:
        attempt(copy_kinds, near=False)
        attempt(catalog.attachments, near=False)
        attempt(first_equal(_stems(scanned), catalog.attachments), near=True)
    return dropped, objections


def objections_to(scanned: Scanned, drops: dict[int, int], copy_kinds: Ints) -> dict[int, Objection]:
    keepers, documents = by_keeper(drops)
    wanted = copy_kinds[keepers] != copy_kinds[documents]
    if not wanted.any():
        return {}
    keepers, documents = keepers[wanted], documents[wanted]
    found = differences(scanned.catalog, keepers, documents, scanned.rereader, with_extras=True)
    objections = {}
    for keeper, document, difference in zip(keepers.tolist(), documents.tolist(), found, strict=True):
        if objection := _objection(difference):
            objections[document] = Objection(keeper, *objection)
    return objections


def _objection(difference: Difference) -> tuple[str, str] | None:
    if difference.problem:
        return "unreadable", f"could not be looked into: {difference.problem}"
    if difference.extras:
        return "extras", f"has {', '.join(difference.extras)} that the keeper lacks"
    return ("numbers", "differs mainly in numbers and dates") if difference.is_in_numbers else None


def _stems(scanned: Scanned) -> Ints:
    """Equal for members whose names differ only in marks."""
    catalog, numbers, stems = scanned.catalog, dict[str, int](), np.zeros(len(scanned.catalog), np.int64)
    for each in scanned.membership.document[~catalog.labelled[scanned.membership.document]].tolist():
        stem = stem_of(os.path.basename(catalog.file_of(each).shown), keeps_dotted=True)
        stems[each] = numbers.setdefault(stem, len(numbers))
    return stems
