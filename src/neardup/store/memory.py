"""A store that lasts for one call, and uses no database."""

from array import array
from collections.abc import Iterator

import numpy as np

from neardup.model.arrays import NO_INTS, Bytes, Floats, Ints, pack
from neardup.model.batches import Batch
from neardup.model.columns import Rows
from neardup.model.settings import Sketching
from neardup.sketch.banding import Banding
from neardup.sketch.digests import DigestNumbers
from neardup.sketch.minhash import abridge
from neardup.store.sketches import ContentIds, SketchStore
from neardup.store.spool import Spool
from neardup.store.tables import DOCUMENTS


class MemoryStore(SketchStore):
    """It also serves as `Sets`, for batches that came with theirs."""

    def __init__(self, sketching: Sketching, spool: Spool) -> None:
        super().__init__(sketching)
        self._spool, self._ids = spool, ContentIds(NO_INTS, DigestNumbers(), 1)
        self._documents: list[Rows] = []
        # By content id, of which 0 is not used.
        self._set_numbers = array("q", [-1])
        self._signatures = [np.zeros((1, sketching.signature_size), np.uint16)]
        self._views: dict[int, bytes] = {}

    def add(self, batch: Batch) -> Ints:
        """Returns the content of each document, or 0 if it has no words."""
        features, contents = batch.features, self.add_contents(batch)
        self._documents.append(batch.entries.columns() | {"content": contents, "length": features.lengths})
        return contents

    def add_contents(self, batch: Batch) -> Ints:
        """Likewise, but the documents are not kept."""
        contents, new = self._ids.add(batch.features)
        self._set_numbers.frombytes(self._spool.add(batch.features.sets)[new].tobytes())
        if batch.features.signatures.size:
            self._signatures.append(batch.features.signatures[new])
        pictures = np.flatnonzero(batch.entries.is_picture & (contents > 0))
        self._views.update(
            zip(contents[pictures].tolist(), batch.entries.views[pictures].tolist(), strict=True)
        )
        return contents

    def take_documents(self, *names: str) -> Rows:
        parts, self._documents = self._documents, []
        return DOCUMENTS.joined(parts, ("id", *names))

    def bands(self, banding: Banding, partition: int) -> Iterator[Ints]:
        parts = list(map(banding.short_keys, self._signatures))
        for band in range(banding.bands):
            keys = np.concatenate([each[band] for each in parts], dtype=np.int64)
            yield pack(keys, np.arange(len(keys)))

    def signatures(self, contents: Ints) -> Bytes:
        if len(self._signatures) > 1:
            self._signatures = [np.concatenate(self._signatures)]
        return abridge(self._signatures[0][contents])

    def pictures(self) -> Ints:
        return np.array(sorted(self._views), np.int64)

    def views(self, pictures: Ints) -> list[bytes]:
        return [self._views[each] for each in pictures.tolist()]

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        if len(pairs := np.flatnonzero(np.isnan(similarities))):
            similarities[pairs] = self._spool.jaccard(self.spooled(a[pairs])[1], self.spooled(b[pairs])[1])

    def spooled(self, contents: Ints) -> tuple[Spool, Ints]:
        return self._spool, np.frombuffer(self._set_numbers, np.int64)[contents]
