"""The checked documents, by their names from the top of the repository."""

from collections.abc import Iterator, Mapping

import numpy as np

from neardup.jobs.check.baseline import SKETCH_SLOTS, KnownDocument
from neardup.jobs.check.repository import Repository
from neardup.match.catalog import NO_CONTENT
from neardup.model.arrays import Bytes
from neardup.pipeline.scanned import Scanned


class Members(Mapping[str, KnownDocument]):
    """Most checks ask about few of them, so each is made when it is asked for."""

    def __init__(self, scanned: Scanned, repository: Repository) -> None:
        self._catalog, everything = scanned.catalog, np.arange(len(scanned.catalog))
        self.in_scan = scanned.names(everything, with_headings=False)
        real = self._catalog.files.real.names()
        self.paths = repository.names_of(real)  # of the files
        self.names = [self.paths[file] for file in self._catalog.file.tolist()]
        labelled = np.flatnonzero(self._catalog.labelled)
        for row, name in zip(labelled.tolist(), self.in_scan.of(labelled), strict=True):
            self.names[row] += name.label or ""
        self._rows = dict(zip(self.names, range(len(self.names)), strict=True))
        self._sketches: Bytes | None = None

    def load_sketches(self, scanned: Scanned) -> None:
        """Until then a member has none."""
        self._sketches = scanned.index.contents.signatures(self._catalog.content_id)[:, :SKETCH_SLOTS].copy()

    def real_path(self, name: str) -> str:
        return self._catalog.file_of(self._rows[name]).real

    def __getitem__(self, name: str) -> KnownDocument:
        content, digest = (each[self._rows[name]] for each in (self._catalog.content, self._catalog.digest))
        sketch = b"" if content == NO_CONTENT or self._sketches is None else self._sketches[content].tobytes()
        return KnownDocument(name, digest.tobytes()[:8].hex(), sketch)

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)
