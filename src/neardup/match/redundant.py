"""Which documents can go? Only those that directly match one that stays, never through a chain."""

from collections import defaultdict

import numpy as np

from neardup.match.catalog import NO_CONTENT
from neardup.match.graph import Graph
from neardup.match.via import UnlistedMatches
from neardup.model.arrays import Flags, Ints
from neardup.model.pairs import may_match


def stars(graph: Graph, members: Ints, bounds: Ints, droppable: Flags, *, near: bool) -> tuple[Ints, Flags]:
    """The first of each member's group, and the groups whose others all go for that one. Most are such."""
    catalog, firsts = graph.catalog, np.repeat(members[bounds[:-1]], np.diff(bounds))
    ours, theirs = catalog.content[members], catalog.content[firsts]
    matches = (ours == theirs) | (near and graph.are_listed(ours, theirs))
    goes = matches & (ours != NO_CONTENT) & (theirs != NO_CONTENT) & droppable[members]
    goes &= may_match(catalog.side[members], catalog.side[firsts])
    return firsts, np.logical_and.reduceat(goes | (members == firsts), bounds[:-1])


def find_redundant(
    graph: Graph, members: Ints, droppable: Flags, *, near: bool, by_choice: bool
) -> dict[int, int]:
    """For each document that goes, the first kept one that it matches.

    The members are of one cluster, in keep order. Unless `near`, a document goes only for one with the same
    shingles. `by_choice`, the kept ones are just those that are not droppable.
    """
    catalog = graph.catalog
    # Documents with no words match only their copies, so each group of copies stands for a content.
    contents = np.where(
        catalog.content[members] == NO_CONTENT, ~catalog.first_copy[members], catalog.content[members]
    )
    columns = members, contents, catalog.side[members], droppable[members]
    facts = list(zip(*(each.tolist() for each in columns), strict=True))
    waiting: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for document, content, side, may_go in facts:
        if may_go:
            waiting[content][side].append(document)
    has_unlisted = near and not graph.lists_all
    crowd = UnlistedMatches.among(graph, contents, set(waiting)) if has_unlisted else None
    dropped: dict[int, int] = {}
    asked = set()
    for keeper, content, side, may_go in facts:
        if keeper in dropped or (by_choice and may_go) or (content, side) in asked:
            continue
        asked.add((content, side))
        others = graph.neighbours(content) if near and content >= 0 else []
        for other in (content, *others, *(next(crowd.matches([content])) if crowd else ())):
            by_side = waiting[other]
            for their_side in [each for each in by_side if may_match(side, each)]:
                dropped.update(
                    (each, keeper) for each in by_side.pop(their_side) if by_choice or each > keeper
                )
            if crowd and not by_side:
                crowd.forget(other)
    return dropped
