"""Which copies does the baseline accept?"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from neardup.checking.baseline import Entry


class Acceptance:
    """The baseline's entries, under the names that their members have now."""

    def __init__(self, entries: Sequence[Entry], now: Mapping[str, str]) -> None:
        self._entries, self._now = entries, now
        self._of: dict[str, list[Entry]] = defaultdict(list)  # by the old name of either member
        self._then = {new: old for old, new in now.items()}
        for entry in entries:
            for member in entry[:2]:
                self._of[member.path].append(entry)
        self._copies = {now.get(entry.copy.path) for entry in entries}
        self._used: set[Entry] = set()

    def knows(self, name: str) -> bool:
        return name in self._then

    def is_copy(self, name: str) -> bool:
        return name in self._copies

    def groups(self, names: Iterable[str], block: frozenset[bytes]) -> dict[str, str]:
        """Equal values for those documents that were accepted as sharing this block, or all their text."""
        groups: dict[str, str] = {}
        for name in names:
            waiting = [self._then[name]] if name in self._then else []
            reached: dict[str, list[Entry]] = {}
            while waiting and name not in groups:
                old = waiting.pop()
                reached[old] = [each for each in self._of[old] if _is_about(each, block)]
                waiting += {m.path for each in reached[old] for m in each[:2]} - reached.keys()
            known = frozenset().union(*(each.block or block for own in reached.values() for each in own))
            if 2 * len(block & known) >= len(block):
                groups |= {self._now[old]: name for old in reached if old in self._now}
        return groups

    def use(self, name: str, block: frozenset[bytes]) -> float:
        """Note that its entries still apply. Returns how many times it may hold the block."""
        own = [each for each in self._of[self._then[name]] if _is_about(each, block)]
        self._used.update(own)
        return len(own) if all(each.block for each in own) else math.inf

    def unused(self) -> Iterator[Entry]:
        return (each for each in self._entries if each not in self._used)


def _is_about(entry: Entry, block: frozenset[bytes]) -> bool:
    """Accepted files may share any block, also once edits have taken them under the threshold."""
    return not entry.block or bool(entry.block & block)
