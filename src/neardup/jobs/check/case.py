"""What the steps of a check share."""

from collections import Counter
from dataclasses import dataclass, field

from neardup.jobs.check.baseline import AcceptedCopy
from neardup.jobs.check.changes import UNCHANGED
from neardup.jobs.check.findings import Finding
from neardup.jobs.check.repository import Repository
from neardup.model.documents import Tally
from neardup.model.settings import Checking, Settings

Judged = list[tuple[Finding, bool]]  # each with whether the baseline accepts it


@dataclass
class Case:
    """What a check knows before it compares anything, and what it leaves out on the way."""

    checking: Checking
    settings: Settings
    repository: Repository
    scope: list[str]  # what may be blamed
    changes: dict[str, int]
    entries: list[AcceptedCopy]
    tally: Tally = field(default_factory=Tally)
    blocks_left_out: Counter[str] = field(default_factory=Counter)

    @property
    def compared(self) -> list[str]:
        return self.scope if self.checking.since is None else ["."]

    def may_be_blamed(self, path: str) -> bool:
        return self.checking.since is None or self.changes.get(path, UNCHANGED) != UNCHANGED
