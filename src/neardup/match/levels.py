"""How the clusters would fall apart at higher thresholds, in steps of one per cent."""

from typing import NamedTuple

import numpy as np

from neardup.arrays import Ints, connect
from neardup.match.clusters import keepers_given
from neardup.match.crowd import Links
from neardup.match.graph import Graph
from neardup.observer import Observer

NEVER = -1


class Levels(NamedTuple):
    """For each document: the highest threshold at which it is not a keeper, and its keeper then."""

    percent: Ints
    keeper: Ints


def find_levels(graph: Graph, observer: Observer) -> Levels:
    catalog, forest = graph.verifier.catalog, Links.joined([])
    for links in graph.all_links(observer):
        forest = _strongest(Links.joined([forest, links]), len(catalog.content_id))
    levels, percents = Levels(*np.full((2, len(catalog)), NEVER)), _percents(forest)
    for percent in sorted({100, *percents.tolist()}, reverse=True):
        own = percents >= percent
        keepers = keepers_given(catalog, Links(forest.a[own], forest.b[own], forest.similarity[own]))
        joins = (keepers != np.arange(len(catalog))) & (levels.percent == NEVER)
        levels.percent[joins], levels.keeper[joins] = percent, keepers[joins]
    return levels


def _strongest(links: Links, contents: int) -> Links:
    """No more links than contents, which connect at each threshold what all of them do."""
    labels, percents, kept = np.arange(contents), _percents(links), []
    for percent in np.unique(percents)[::-1].tolist():
        before, own = labels.copy(), percents == percent
        connect(labels, links.a[own], links.b[own])
        joined = np.flatnonzero((before == np.arange(contents)) & (labels != before))
        kept.append(Links(joined, labels[joined], np.full(len(joined), percent / 100)))
    return Links.joined(kept)


def _percents(links: Links) -> Ints:
    return np.floor(links.similarity * 100 + 1e-9).astype(np.int64)
