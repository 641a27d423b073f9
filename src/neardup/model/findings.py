"""Clusters and pairs, as reports see them."""

from typing import NamedTuple


class Name(NamedTuple):
    """Names that are not UTF-8 hold surrogate escapes, as `os.fsdecode` gives them."""

    id: str
    path: str
    details: dict[str, str] | None = None
    heading: dict[str, str] | None = None  # a message's date, sender and subject

    @property
    def label(self) -> str | None:
        return self.id[len(self.path) :] or None


class NamedMember(NamedTuple):
    name: Name
    size: int
    keep: bool  # the keeper, or a reference
    reference: bool
    similarity: float  # to the keeper
    identical: bool
    via: str | None
    attachments_differ: bool = False  # from the keeper's
    new: bool | None = None  # None unless only news was asked for
    document: int = 0  # its place in keep order


class NamedCluster(NamedTuple):
    id: str
    redundant_bytes: int
    members: list[NamedMember]  # the keeper first
    why_kept: str
    numbers_differ: bool  # its members differ mainly in numbers and dates


class NamedPair(NamedTuple):
    a: Name
    b: Name
    similarity: float
    identical: bool
    attachments_differ: bool = False
