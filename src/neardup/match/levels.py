"""How the clusters would fall apart at higher thresholds, in steps of one per cent."""

from typing import NamedTuple

import numpy as np

from neardup.match.clusters import keepers_given
from neardup.match.graph import Graph
from neardup.model.arrays import Ints, connect
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs

NEVER = -1


class Levels(NamedTuple):
    """For each document: the highest threshold at which it is not a keeper, and its keeper then."""

    percent: Ints
    keeper: Ints


def find_levels(graph: Graph, observer: Observer) -> Levels:
    catalog, forest = graph.catalog, strongest_matches(graph, observer)
    levels, percents = Levels(*np.full((2, len(catalog)), NEVER)), percents_of(forest)
    for percent in sorted({100, *percents.tolist()}, reverse=True):
        keepers = keepers_given(catalog, forest.where(percents >= percent))
        joins = (keepers != np.arange(len(catalog))) & (levels.percent == NEVER)
        levels.percent[joins], levels.keeper[joins] = percent, keepers[joins]
    return levels


def strongest_matches(graph: Graph, observer: Observer) -> Pairs:
    """No more links than contents, which connect at each threshold what all the matches do."""
    forest = Pairs.joined([])
    for matches in graph.all_matches(observer):
        forest = _strongest(Pairs.joined([forest, matches]), len(graph.unlisted))
    return forest


def _strongest(matches: Pairs, contents: int) -> Pairs:
    labels, percents, kept = np.arange(contents), percents_of(matches), []
    for percent in np.unique(percents)[::-1].tolist():
        before, own = labels.copy(), percents == percent
        connect(labels, matches.a[own], matches.b[own])
        joined = np.flatnonzero((before == np.arange(contents)) & (labels != before))
        kept.append(Pairs(joined, labels[joined], np.full(len(joined), percent / 100)))
    return Pairs.joined(kept)


def percents_of(matches: Pairs) -> Ints:
    return np.floor(matches.similarity * 100 + 1e-9).astype(np.int64)
