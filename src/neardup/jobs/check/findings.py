"""What `check` finds."""

from dataclasses import dataclass
from typing import NamedTuple

from neardup.jobs.check.baseline import AcceptedCopy
from neardup.model.documents import Problem
from neardup.model.settings import Checking, Settings


class Location(NamedTuple):
    name: str  # the document's id, from the top of the repository
    path: str  # of its file, likewise
    real: str
    lines: tuple[int, int] | None = None  # None for all of it
    first_word: int = 0


class Finding(NamedTuple):
    copy: Location
    original: Location
    similarity: float
    identical: bool = False
    words: int | None = None  # of a block
    block: frozenset[bytes] = frozenset()  # its fingerprints


@dataclass
class CheckResult:
    settings: Settings
    checking: Checking
    findings: list[Finding]  # those that fail the check
    accepted: int
    stale: list[AcceptedCopy]
    baseline: str  # its path
    new_baseline: str  # what would accept every copy
    documents: int
    skipped: dict[str, int]
    errors: list[Problem]
