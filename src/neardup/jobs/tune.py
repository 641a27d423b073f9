"""What each threshold would report of the user's own files."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from neardup.jobs.short_rows import usual_words_if_short
from neardup.match.catalog import NO_CONTENT
from neardup.match.clusters import keepers_given
from neardup.match.levels import percents_of, strongest_matches
from neardup.model.documents import Problem
from neardup.model.findings import NamedPair
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs, may_match
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned

LOWEST_PERCENT, STEP = 50, 5


class ThresholdRow(NamedTuple):
    threshold: float
    clusters: int
    duplicates: int
    example: NamedPair | None  # the least similar match


class Survey(NamedTuple):
    documents: int
    rows: list[ThresholdRow]
    errors: list[Problem]
    short_rows: int | None  # their usual words, if they are


def survey(inputs: Inputs, settings: Settings, observer: Observer) -> Survey:
    """From 0.5, or from the threshold if that is lower."""
    lowest = min(LOWEST_PERCENT, int(round(100 * settings.matching.threshold, 6)) // STEP * STEP)
    settings = replace(settings, matching=replace(settings.matching, threshold=lowest / 100))

    def job(scanned: Scanned) -> Survey:
        percents, forest = range(lowest, 101, STEP), strongest_matches(scanned.graph, observer)
        catalog, rows = scanned.catalog, []
        for percent, example in zip(percents, _examples(scanned, percents), strict=True):
            keepers = keepers_given(catalog, forest.where(percents_of(forest) >= percent))
            is_copy = keepers != np.arange(len(keepers))
            clusters, duplicates = len(np.unique(keepers[is_copy])), int((is_copy & ~catalog.reference).sum())
            rows.append(ThresholdRow(percent / 100, clusters, duplicates, example))
        return Survey(len(catalog), rows, scanned.errors, usual_words_if_short(catalog, settings.sketching))

    return scan_files(job, inputs, settings, observer)


def _examples(scanned: Scanned, percents: range) -> list[NamedPair | None]:
    catalog, lowest = scanned.catalog, Pairs.joined([])
    for matches in scanned.graph.all_matches(Observer()):
        matches = Pairs.joined([lowest, matches])
        matches = matches.where(np.lexsort((matches.b, matches.a, matches.similarity)))
        firsts = np.unique(np.searchsorted(percents_of(matches), percents))
        lowest = matches.where(firsts[firsts < len(matches.a)])
    ends = ((catalog.matching_documents(a, b), similarity) for a, b, similarity in lowest.rows())
    found = [(min(both), max(both), similarity) for both, similarity in ends]
    twin = np.where(
        catalog.content == NO_CONTENT,
        catalog.first_copy,
        np.append(catalog.first_document, 0)[catalog.content],
    )
    equals = np.flatnonzero((twin != np.arange(len(twin))) & may_match(catalog.side, catalog.side[twin]))
    found += [(int(twin[each]), int(each), 1.0) for each in equals[:1]]
    if not found:
        return [None for _ in percents]
    chosen = Pairs.of_rows(found)
    pairs = [*scanned.names(np.unique([chosen.a, chosen.b])).pairs([chosen]), None]
    return [pairs[at] for at in np.searchsorted(percents_of(chosen), percents).tolist()]
