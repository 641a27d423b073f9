"""Which documents can go? Only those that directly match one that stays, never through a chain."""

from collections import defaultdict

import numpy as np

from neardup.match.catalog import NO_CONTENT
from neardup.match.graph import Graph
from neardup.match.via import UnlistedMatches
from neardup.model.arrays import Flags, Ints
from neardup.model.pairs import may_match


def find_redundant(
    graph: Graph, cluster: Ints, droppable: Flags, kind: Ints, *, near: bool, by_choice: bool
) -> dict[int, int]:
    """For each document that goes, the first kept one that it matches.

    `cluster` is in keep order. A document goes only for one of the same `kind`, and unless `near`, only
    for one with the same shingles. `by_choice`, the kept ones are just those that are not droppable.
    """
    catalog, documents = graph.catalog, cluster.tolist()
    # Documents with no words match only their copies, so each group of copies stands for a content.
    contents = np.where(
        catalog.content[cluster] == NO_CONTENT, ~catalog.first_copy[cluster], catalog.content[cluster]
    )
    facts = list(
        zip(documents, contents.tolist(), kind[cluster].tolist(), catalog.side[cluster].tolist(), strict=True)
    )
    waiting: dict[int, dict[int, dict[int, list[int]]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(list))
    )
    for (document, content, its_kind, side), may_go in zip(facts, droppable[cluster].tolist(), strict=True):
        if may_go:
            waiting[content][its_kind][side].append(document)
    has_unlisted = near and not graph.found.is_complete
    crowd = UnlistedMatches.among(graph, contents, set(waiting)) if has_unlisted else None
    dropped: dict[int, int] = {}
    asked = set()
    for keeper, content, its_kind, side in facts:
        if keeper in dropped or (by_choice and droppable[keeper]) or (content, its_kind, side) in asked:
            continue
        asked.add((content, its_kind, side))
        others = graph.neighbours(content) if near and content >= 0 else []
        for other in (content, *others, *(next(crowd.matches([content])) if crowd else ())):
            by_side = waiting[other].get(its_kind, {})
            for their_side in [each for each in by_side if may_match(side, each)]:
                dropped.update(
                    (each, keeper) for each in by_side.pop(their_side) if by_choice or each > keeper
                )
            if not by_side:
                waiting[other].pop(its_kind, None)
            if crowd and not waiting[other]:
                crowd.forget(other)
    return dropped
