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
    words: int = 0  # of a block, from there on

    @property
    def span(self) -> range:
        return range(self.first_word, self.first_word + self.words)


class CopiedFolder(NamedTuple):
    """Both paths end with a slash, but that of the top is empty."""

    path: str
    original: str  # the same, for a folder of fixtures that are copies of each other
    copies: int  # how many of its files are
    files: int


class Finding(NamedTuple):
    copy: Location
    original: Location
    similarity: float
    identical: bool = False
    words: int | None = None  # of a block
    block: frozenset[bytes] = frozenset()  # its fingerprints
    folded: tuple["Finding", ...] = ()  # more copies of this block, or the other findings of this folder
    folder: CopiedFolder | None = None

    @property
    def parts(self) -> list["Finding"]:
        return [self, *self.folded]

    @property
    def places(self) -> list[Location]:
        """All that it speaks of, the original first."""
        return [self.original, *(each.copy for each in self.parts)]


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
    blocks_left_out: dict[str, int]  # by reason
    suggested_allow: list[str]  # the setting that would accept most findings, if they lie in fixtures
    needed_paths: tuple[str, ...] = ()  # the PATHs, if without them `check` would take another repository
