"""The nearest thing to a match, for a scan that found none."""

import numpy as np

from neardup.match.catalog import may_match
from neardup.match.verify import Verifier

MOST_CONTENTS = 2500
PAIRS_VERIFIED = 100


def closest_pair(verifier: Verifier) -> tuple[int, int, float] | None:
    """Two documents and their exact similarity. None if there are too few. It tries every pair."""
    catalog = verifier.catalog
    sides, is_text = catalog.content_side, ~catalog.content_is_picture
    a, b = np.nonzero(np.triu(may_match(sides[:, None], sides) & is_text & is_text[:, None], 1))
    if len(a) > PAIRS_VERIFIED:
        agreements = verifier.agreements(a, b).astype(np.int16)
        best = np.sort(np.argsort(-agreements, kind="stable")[:PAIRS_VERIFIED])
        # A pair this far behind the leader is not the closest, and may be two large files.
        best = best[agreements[best] >= agreements.max() - 3 * verifier.database.signature_size**0.5]
        a, b = a[best], b[best]
    if not len(a):
        return None
    similarities = verifier.similarities(a, b)
    winner = int(np.argmax(similarities))
    x, y = (np.flatnonzero(catalog.content == content[winner]) for content in (a, b))
    first, second = np.argwhere(may_match(catalog.side[x][:, None], catalog.side[y]))[0]
    return int(x[first]), int(y[second]), float(similarities[winner])
