"""Are the rows so short that runs of words suit them badly?"""

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.model.settings import Sketching

SHORT_ROW_WORDS = 25  # in so few, one changed word can take a pair under the default threshold


def usual_words_if_short(catalog: Catalog, sketching: Sketching) -> int | None:
    """Half of the rows have no more words than this. None also if the user has chosen the shingles."""
    is_default = (sketching.shingle_unit, sketching.shingle_size) == (
        Sketching.shingle_unit,
        Sketching.shingle_size,
    )
    if not (sketching.field or sketching.lines) or not is_default:
        return None
    contents = catalog.content[catalog.labelled & ~catalog.is_message & (catalog.content != NO_CONTENT)]
    if len(contents) < 2:
        return None
    words = int(np.ceil(np.median(catalog.content_length[contents]))) + sketching.shingle_size - 1
    return words if words <= SHORT_ROW_WORDS else None
