"""The plan of `clean`, in the steps in which it is shown, agreed to and carried out."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from neardup.jobs.clean.folders import FolderCopy
from neardup.jobs.clean.mail.changes import MailPlan
from neardup.jobs.clean.near import Objection
from neardup.jobs.plan import Drop, Plan
from neardup.match.catalog import Catalog
from neardup.model.arrays import bounds_of

SAME_TIME_NS = 2 * 10**9  # FAT rounds times to this


class Step(NamedTuple):
    """The files that go for one keeper, or a folder with its documents."""

    drops: list[Drop]
    why_kept: str
    folder: FolderCopy | None = None


@dataclass
class Cleaning:
    plan: Plan
    steps: list[Step]
    cautions: dict[int, str]  # about documents that go all the same
    left: list[tuple[Drop, Objection]] = field(default_factory=list)  # near-duplicates that stay
    left_alone: Counter[str] = field(default_factory=Counter)  # members of clusters, by the reason
    examples: dict[str, str] = field(default_factory=dict)  # a path for each reason
    mail: MailPlan = field(default_factory=MailPlan)

    def is_mail(self, drop: Drop) -> bool:
        """Does it go as a message, and not as a file?"""
        return drop.document in self.mail.dropped

    def flags(self, drop: Drop) -> dict[str, bool]:
        """How it compares with its keeper."""
        catalog, pair = self.plan.catalog, [drop.document, drop.keeper]
        ours, theirs = catalog.files.modified_ns[catalog.file[pair]].tolist()
        words = (
            [0, 0] if drop.reason == "identical" else catalog.content_length[catalog.content[pair]].tolist()
        )
        return {
            "newer": ours > theirs + SAME_TIME_NS and not self.is_mail(drop),
            "longer": words[0] > words[1],
        }


def steps_of(plan: Plan, folders: list[FolderCopy]) -> list[Step]:
    """Folders first, while the folders that they are copies of are still complete."""
    drops = {drop.document: drop for drop in plan}
    in_folders = [[drops.pop(each) for each in sorted(folder.twins)] for folder in folders]
    of_files = [list(own) for _, own in groupby(drops.values(), key=lambda drop: drop.keeper)]
    groups = [
        [folder.twins[own[0].document], own[0].document]
        for folder, own in zip(folders, in_folders, strict=True)
    ]
    groups += [[own[0].keeper, *(drop.document for drop in own)] for own in of_files]
    return list(
        map(Step, in_folders + of_files, _why_kept(plan.catalog, groups), [*folders, *[None] * len(of_files)])
    )


def _why_kept(catalog: Catalog, groups: list[list[int]]) -> list[str]:
    if not groups:
        return []
    members, bounds = np.concatenate(groups), bounds_of(list(map(len, groups)))
    reasons, chosen = catalog.ranking.why_kept(members, bounds)
    return [
        reasons[why] if own[0] == min(own) else "not in the list"
        for why, own in zip(chosen, groups, strict=True)
    ]
