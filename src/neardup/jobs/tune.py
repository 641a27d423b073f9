"""What each threshold would report of the user's own files."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from neardup.jobs.scan.scan import names_of
from neardup.match.catalog import NO_CONTENT, may_match
from neardup.match.clusters import keepers_given
from neardup.match.levels import percents_of, strongest_links
from neardup.model.documents import Problem
from neardup.model.findings import NamedPair
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.matched import Matched
from neardup.pipeline.matching import on_matches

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


def survey(inputs: Inputs, settings: Settings, observer: Observer) -> Survey:
    """From 0.5, or from the threshold if that is lower."""
    lowest = min(LOWEST_PERCENT, int(round(100 * settings.matching.threshold, 6)) // STEP * STEP)
    settings = replace(settings, matching=replace(settings.matching, threshold=lowest / 100))

    def job(matched: Matched) -> Survey:
        percents, forest = range(lowest, 101, STEP), strongest_links(matched.graph, observer)
        catalog, rows = matched.catalog, []
        for percent, example in zip(percents, _examples(matched, percents), strict=True):
            keepers = keepers_given(catalog, forest.where(percents_of(forest) >= percent))
            is_copy = keepers != np.arange(len(keepers))
            clusters, duplicates = len(np.unique(keepers[is_copy])), int((is_copy & ~catalog.reference).sum())
            rows.append(ThresholdRow(percent / 100, clusters, duplicates, example))
        return Survey(len(catalog), rows, matched.errors)

    return on_matches(job, inputs, settings, observer)


def _examples(matched: Matched, percents: range) -> list[NamedPair | None]:
    catalog, lowest = matched.catalog, Pairs.joined([])
    for links in matched.graph.all_links(Observer()):
        links = Pairs.joined([lowest, links])
        links = links.where(np.lexsort((links.b, links.a, links.similarity)))
        firsts = np.unique(np.searchsorted(percents_of(links), percents))
        lowest = links.where(firsts[firsts < len(links.a)])
    found = []
    for a, b, similarity in zip(*(each.tolist() for each in lowest), strict=True):
        x, y = (np.flatnonzero(catalog.content == content) for content in (a, b))
        # One of them may have to be another copy than the first, which is of the same side.
        first = next(each for each in x if may_match(catalog.side[each], catalog.side[y]).any())
        second = y[np.argmax(may_match(catalog.side[first], catalog.side[y]))]
        found.append((*sorted((int(first), int(second))), similarity))
    twin = np.where(
        catalog.content == NO_CONTENT,
        catalog.first_copy,
        np.append(catalog.first_document, 0)[catalog.content],
    )
    equals = np.flatnonzero((twin != np.arange(len(twin))) & may_match(catalog.side, catalog.side[twin]))
    found += [(int(twin[each]), int(each), 1.0) for each in equals[:1]]
    if not found:
        return [None for _ in percents]
    chosen = Pairs(*map(np.array, zip(*found, strict=True)))
    pairs = [*names_of(matched, np.unique([chosen.a, chosen.b])).pairs([chosen]), None]
    return [pairs[at] for at in np.searchsorted(percents_of(chosen), percents).tolist()]
