"""What the copying of mail and of rows share: the order of files, the refusals, and the result."""

import os
from dataclasses import dataclass, field

import numpy as np

from neardup.jobs.plan import Plan
from neardup.model.arrays import Ints
from neardup.model.documents import REFERENCE, File, Problem
from neardup.model.errors import NeardupError
from neardup.readers.reading import Reading
from neardup.sketch.sets import distinct


@dataclass
class Copied:
    """Of one input."""

    has_any: bool = False  # of the kind that is written
    written: int = 0
    paragraphs_cut: int = 0
    emptied: int = 0  # texts of which no paragraph is left
    problems: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)
    is_explained: bool = False  # the scan has said why it has none


@dataclass
class Exported:
    plan: Plan
    written: int = 0
    paragraphs_cut: int = 0
    emptied: int = 0
    left_out: list[str] = field(default_factory=list)  # files that hold nothing of the kind that is written
    losses: dict[str, str] = field(default_factory=dict)  # each with the first file that it is true of
    merged_folders: int = 0  # of mail, which are now one mbox
    shards: int | None = None
    resumed: int = 0  # shards that an earlier run wrote

    def __post_init__(self) -> None:
        self._known_errors = set(self.plan.errors)

    def add(self, file: File, copied: Copied) -> None:
        self.written += copied.written
        self.paragraphs_cut += copied.paragraphs_cut
        self.emptied += copied.emptied
        self.losses = dict.fromkeys(copied.losses, file.shown) | self.losses
        problems = (Problem(file.shown, reason) for reason in copied.problems)
        self.plan.errors += [problem for problem in problems if problem not in self._known_errors]
        if not copied.has_any and not copied.is_explained:
            self.left_out.append(file.shown)


def files_in_order(plan: Plan, *, references: bool = False) -> list[tuple[int, File]]:
    """By name, but MH's numbers by their value. References come first."""

    def order(item: tuple[int, File]) -> tuple[int, str, int, str]:
        folder, name = os.path.split(item[1].shown)
        return item[1].argument, folder, int(name) if name.isdecimal() else -1, name

    files = plan.catalog.files.items()
    return sorted((item for item in files if references or item[1].argument != REFERENCE), key=order)


def involved(plan: Plan) -> Ints:
    """The documents that must still be as they were scanned."""
    return distinct(np.concatenate((plan.documents, plan.keepers[~plan.catalog.reference[plan.keepers]])))


def note_ending(file: File, reading: Reading, copied: Copied, *, may_end_early: bool = False) -> None:
    copied.problems = reading.notes.reasons()
    copied.is_explained = bool(copied.problems or reading.notes.skipped.keys() - {"empty"})
    if reading.ended_early and not may_end_early:
        raise NeardupError(
            f"'{file.shown}' cannot be read to its end ({copied.problems[-1]}), so nothing was "
            "written; mend it, or leave it out with --exclude"
        )


def has_changed(file: File) -> NeardupError:
    return NeardupError(f"'{file.shown}' changed during the export, so nothing was written; run it again")
