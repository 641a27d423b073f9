"""Which places of the passages are pasted blocks?"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from neardup.jobs.check.noise.neighbours import with_neighbours
from neardup.jobs.check.noise.rereading import Holder, SiftTask, judge_places
from neardup.jobs.check.noise.roles import FileRole
from neardup.jobs.check.noise.verdicts import BlockVerdict, Standard
from neardup.model.arrays import slices
from neardup.model.findings import Name
from neardup.passages.findings import Passage, Place
from neardup.passages.search import PassagesResult
from neardup.readers.stream import suffix_of
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash

WORDS_A_TASK, WORDS_TO_OPEN_A_FILE = 100_000, 1000
Key = tuple[int, int, int]  # of a place


def sift(
    passages: Sequence[Passage], roles: Mapping[str, FileRole], result: PassagesResult, *, all_files: bool
) -> list[list[str | None]]:
    """For each place of each passage, the reason to leave it out, if there is one. Roles are by path."""
    settings, wanted = result.settings, defaultdict[int, dict[Key, Place]](dict)
    names, starts = result.passages.documents.names, result.passages.documents.starts
    kinds = [_kind_of(name, roles[name.path]) if settings.sketching.code else None for name in names]

    def keys_of(places: list[Place]) -> list[Key]:
        keys = _stand_ins(places, kinds)
        for key, place in dict(zip(keys[::-1], places[::-1], strict=True)).items():
            wanted[place.document][key] = place
        return keys

    alone = [keys_of(each.places) for each in passages]
    stretched = with_neighbours(passages, settings.sharing.min_words)
    together = [
        keys if places == each.places else keys_of(places)
        for keys, places, each in zip(alone, stretched, passages, strict=True)
    ]
    holders = [
        Holder(names[each], roles[names[each].path], int(starts[each]), list(places.values()))
        for each, places in sorted(wanted.items())
    ]
    costs = np.array([WORDS_TO_OPEN_A_FILE + sum(at.words for at in each.places) for each in holders])
    standard = Standard(settings.sharing.min_words, settings.sketching.code, all_files)
    tasks = (
        SiftTask(holders[some], result.corpus, settings.sketching, standard)
        for some in slices(costs, WORDS_A_TASK)
    )
    verdicts = defaultdict[Key, BlockVerdict](BlockVerdict)
    with LocalRunner(settings.jobs) as runner:
        for task, found in runner.run(judge_places, tasks):
            keys = ((at.document, at.first_word, at.words) for each in task.holders for at in each.places)
            verdicts |= {} if isinstance(found, Crash) else dict(zip(keys, found, strict=True))

    def reason(own: Key, with_others: Key) -> str | None:
        reason, is_final = verdicts[own]
        return reason if is_final or not reason else verdicts[with_others].reason

    return [_among_others(list(map(reason, *keys))) for keys in zip(alone, together, strict=True)]


def _among_others(reasons: list[str | None]) -> list[str | None]:
    """What is a block in one place is no less a copy for standing in a test."""
    return [None if each == "parallel_tests" else each for each in reasons] if None in reasons else reasons


def _kind_of(name: Name, role: FileRole) -> str | None:
    """Equal tokens get one verdict in all the files of a kind. Those that may hold tests are of none."""
    suffix = suffix_of(name.path)
    return None if role is FileRole.TEST or suffix in ("", ".rs") else role.value + suffix


def _stand_ins(places: list[Place], kinds: list[str | None]) -> list[Key]:
    firsts: dict[str, Key] = {}
    keys = ((kinds[at.document], (at.document, at.first_word, at.words)) for at in places)
    return [firsts.setdefault(kind, key) if kind else key for kind, key in keys]
