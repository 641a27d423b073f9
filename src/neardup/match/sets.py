"""The shingle sets of a catalog's contents, as far as the spool has them."""

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.model.arrays import Flags, Floats, Ints
from neardup.sketch.sets import distinct
from neardup.store.spool import Spool


class Sets:
    """A subclass knows where the others are."""

    def __init__(self, catalog: Catalog, spool: Spool) -> None:
        self.catalog, self.spool = catalog, spool
        self.numbers = np.full(len(catalog.content_id), -1, np.int64)  # the spool's, for each content
        numbers = spool.numbers_of(catalog.id)
        spooled = (numbers >= 0) & (catalog.content != NO_CONTENT)
        self.numbers[catalog.content[spooled]] = numbers[spooled]

    def spooled(self, contents: Ints) -> Ints:
        """The spool's numbers for the sets of these contents. Those that it lacks are fetched now."""
        if len(missing := distinct(contents[self.numbers[contents] < 0])):
            self.fetch(missing)
        return self.numbers[contents]

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        """Fill in those that are NaN."""
        self.compare_in_spool(a, b, similarities, np.isnan(similarities))

    def compare_in_spool(self, a: Ints, b: Ints, similarities: Floats, wanted: Flags) -> None:
        if len(pairs := np.flatnonzero(wanted)):
            numbers = self.spooled(np.concatenate((a[pairs], b[pairs])))
            similarities[pairs] = self.spool.jaccard(numbers[: len(pairs)], numbers[len(pairs) :])

    def fetch(self, contents: Ints) -> None:
        """Put their sets into the spool, and note their numbers."""
        raise LookupError(f"the spool lacks {len(contents):,} sets")
