"""What the API returns. The names and meanings are those of the command's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from neardup.model.arrays import NO_INTS, Flags, Ints


@dataclass(frozen=True, slots=True)
class Member:
    id: Any  # of a file, a string; of a text, its key or its place
    path: str | None
    keep: bool
    similarity: float  # to the keeper
    identical: bool
    via: Any
    size: int
    details: Mapping[str, str] = field(default_factory=dict)  # a row's key; a message's date, sender, subject


@dataclass(frozen=True, slots=True)
class Cluster:
    id: str
    members: list[Member]  # the keeper first
    why_kept: str | None = None
    numbers_differ: bool = False

    @property
    def keeper(self) -> Member:
        return self.members[0]


class Pair(NamedTuple):
    a: Any
    b: Any
    similarity: float


@dataclass(frozen=True, slots=True)
class Match:
    id: str
    path: str
    similarity: float
    identical: bool


@dataclass(frozen=True)
class Result:
    clusters: list[Cluster]
    pairs: list[Pair] | None  # every match, if asked for
    summary: dict[str, Any]
    folders: list[dict[str, Any]] = field(default_factory=list)
    errors: list[dict[str, str]] = field(default_factory=list)  # each with a path and a reason
    warnings: list[str] = field(default_factory=list)
    _arrays = np.empty(0, np.bool_), NO_INTS  # not a field, so that `asdict` gives only what JSON can hold

    @property
    def keep(self) -> Flags:
        """From `find_duplicates`, for each text: is it kept?"""
        return self._arrays[0]

    @property
    def labels(self) -> Ints:
        """Likewise the place of its cluster in `clusters`, or -1."""
        return self._arrays[1]

    @property
    def duplicates(self) -> list[Any]:
        """The ids of the members that are not kept."""
        return [member.id for cluster in self.clusters for member in cluster.members if not member.keep]


def with_arrays(result: Result, keep: Flags, labels: Ints) -> Result:
    vars(result)["_arrays"] = keep, labels
    return result
