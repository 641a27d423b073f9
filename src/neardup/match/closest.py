"""The nearest thing to a match, for a scan that found none."""

import numpy as np

from neardup.match.graph import Graph
from neardup.model.pairs import may_match

MOST_CONTENTS = 2500
PAIRS_VERIFIED = 100


def closest_pair(graph: Graph) -> tuple[int, int, float] | None:
    """Two documents and their exact similarity. None if there are too few. It tries every pair."""
    catalog, verifier = graph.catalog, graph.verifier
    sides, is_text = catalog.content_side, ~catalog.content_is_picture
    a, b = np.nonzero(np.triu(may_match(sides[:, None], sides) & is_text & is_text[:, None], 1))
    if len(a) > PAIRS_VERIFIED:
        agreements = verifier.agreements(catalog.content_id[a], catalog.content_id[b]).astype(np.int16)
        best = np.sort(np.argsort(-agreements, kind="stable")[:PAIRS_VERIFIED])
        # A pair this far behind the leader is not the closest, and may be two large files.
        best = best[agreements[best] >= agreements.max() - 3 * verifier.store.sketching.signature_size**0.5]
        a, b = a[best], b[best]
    if not len(a):
        return None
    winner = int(np.argmax(similarities := graph.similarities(a, b)))
    return *catalog.matching_documents(a.item(winner), b.item(winner)), similarities.item(winner)
