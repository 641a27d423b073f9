"""What a block of rows offers, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

from neardup.model.arrays import Digests, Flags, Ints
from neardup.model.columns import Strings
from neardup.model.errors import OutputError
from neardup.readers.nested import names_in, values_at

CLUSTER_COLUMN, KEEP_COLUMN = MARK_COLUMNS = "dedupe_cluster", "dedupe_keep"

Texts = list[str] | None  # of one field of one row; None if the row lacks it
Values = dict[str, Any]
Change = Callable[[int, str], str]  # given a row's position and one of its texts


class RowBlock(ABC):
    """Rows that cannot be parsed are among them. A `row` is a place in the block. No method changes it."""

    format: str
    positions: Ints  # in the file, from 0

    def __len__(self) -> int:
        return len(self.positions)

    @abstractmethod
    def has_digests(self, rows: Ints, digests: Digests) -> Flags:
        """Are they still what a scan read?"""

    @abstractmethod
    def parsed(self, rows: Ints) -> list[object]:
        """As a scan sees them."""

    def texts(self, rows: Ints, names: Sequence[str]) -> list[list[Texts]]:
        return [
            [values_at(row, name) if isinstance(row, dict) else None for name in names]
            for row in self.parsed(rows)
        ]

    def names(self, rows: Ints) -> list[str]:
        return list(dict.fromkeys(name for row in self.parsed(rows) for name in names_in(row)))

    @abstractmethod
    def values(self) -> Iterator[Values | None]:
        """For another format. None for a row of which that would lose something."""

    @abstractmethod
    def only(self, kept: Flags) -> Self: ...

    @abstractmethod
    def marked(self, clusters: Strings, kept: Flags) -> Self:
        """With the two MARK_COLUMNS at the end."""

    @abstractmethod
    def changed(self, rows: Ints, names: Sequence[str], change: Change) -> Self:
        """With other texts in these fields of these rows."""


class AlreadyMarked(OutputError):
    """A row has one of the MARK_COLUMNS."""
