"""The copies that were accepted, and knowing them again after an edit or a rename."""

import base64
import json
import math
import os
import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from neardup.model.arrays import Hashes, run_starts
from neardup.model.errors import SettingsError, cause_of
from neardup.readers.charsets import as_text
from neardup.readers.reading import READING_VERSION
from neardup.sketch.shingles import grams, winnow
from neardup.sketch.twin import mix

FORMAT_VERSION = 1
SKETCH_SLOTS = 48
LEAST_AGREEMENT = 0.4
BLOCK_GRAM, BLOCK_WINDOW, FINGERPRINT_BYTES = 4, 8, 3


class KnownDocument(NamedTuple):
    path: str  # a document's id, from the top of the repository
    digest: str
    sketch: bytes  # the first slots of its signature; empty if it has no words


class AcceptedCopy(NamedTuple):
    copy: KnownDocument
    original: KnownDocument
    block: frozenset[bytes]  # fingerprints of what is copied; none for a whole file
    reading: int = READING_VERSION  # of the readers that gave its words

    @property
    def is_repeat(self) -> bool:
        return self.copy.path == self.original.path


def fingerprints_of(words: Hashes) -> frozenset[bytes]:
    hashes = mix(grams(words, min(BLOCK_GRAM, len(words))))
    chosen = winnow(hashes, min(BLOCK_WINDOW, len(hashes)))
    return frozenset(
        each.to_bytes(8, "little")[:FINGERPRINT_BYTES] for each in hashes[chosen[run_starts(chosen)]].tolist()
    )


def load(path: str) -> list[AcceptedCopy]:
    try:
        text = as_text(Path(path).read_bytes())
    except FileNotFoundError:
        return []
    except OSError as error:
        raise SettingsError(f"cannot read the baseline '{path}': {cause_of(error)}") from error
    try:
        whole: Any = json.loads(text) if text.strip() else {"baseline": FORMAT_VERSION, "accepted": []}
        if whole["baseline"] > FORMAT_VERSION:
            raise SettingsError(f"the baseline '{path}' has a newer format; upgrade neardup to use it")
        return [_entry(each) for each in whole["accepted"] if each]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        if "\n<<<<<<<" in text:
            raise SettingsError(
                f"the baseline '{path}' has a merge conflict; keep both sides, without the markers"
            ) from error
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise SettingsError(
            f"'{path}' is not a baseline, or is damaged{where}; mend it, or remove it and make it again"
        ) from error


def as_json(entries: Iterable[AcceptedCopy]) -> str:
    """The last entry is empty, so that every real one ends in a comma and lines merge as they are."""
    lines = "".join(sorted(json.dumps(_record(entry)) + ",\n" for entry in entries))
    return f'{{"baseline": {FORMAT_VERSION}, "accepted": [\n{lines}{{}}]}}\n'


def recognise(
    entries: Sequence[AcceptedCopy], present: Mapping[str, KnownDocument], suspects: Sequence[str], root: str
) -> dict[str, str]:
    """For each accepted member that is still there, its name now. A suspect stands in for at most one."""
    members = {member.path: member for entry in entries for member in entry[:2]}
    found = {path: path for path in members if path in present}
    missing = [each for each in members.values() if not os.path.lexists(os.path.join(root, each.path))]
    missing = [each for each in missing if each.path not in found]
    free = [present[name] for name in suspects if name not in found]
    digests = np.array([each.digest for each in free], str)
    sketches = np.array([list(each.sketch.ljust(SKETCH_SLOTS)) for each in free]).reshape(-1, SKETCH_SLOTS)
    names = np.array([posixpath.basename(each.path) for each in free], str)
    has_words, is_free = np.array([bool(each.sketch) for each in free]), np.ones(len(free), np.bool_)
    for by_digest in (True, False) if free else ():
        for member in (each for each in missing if each.path not in found):
            agreement = (sketches == list(member.sketch.ljust(SKETCH_SLOTS))).mean(axis=1) * has_words
            scores = ((digests == member.digest) if by_digest else agreement) * is_free
            best = int(np.argmax(scores * (1 + (names == posixpath.basename(member.path)) / 100)))
            if scores[best] >= LEAST_AGREEMENT:
                found[member.path], is_free[best] = free[best].path, False
    return found


def as_read_now(
    entry: AcceptedCopy, now: Mapping[str, str], is_revised: Callable[[str, int], bool]
) -> AcceptedCopy:
    """Where a newer reader makes other words of a file, its block cannot be known again, so any will do."""
    is_old = entry.block and entry.reading != READING_VERSION
    is_lost = is_old and any(
        is_revised(now[each.path], entry.reading) for each in entry[:2] if each.path in now
    )
    return entry._replace(block=frozenset()) if is_lost else entry


def _record(entry: AcceptedCopy) -> dict[str, object]:
    members = entry[:2]
    return {
        "copy": entry.copy.path,
        "original": entry.original.path,
        "digests": [each.digest for each in members],
        "sketches": [base64.b64encode(each.sketch).decode() for each in members],
        **({"block": base64.b64encode(b"".join(sorted(entry.block))).decode()} if entry.block else {}),
        "reading": entry.reading,
    }


def _entry(record: dict[str, str]) -> AcceptedCopy:
    copy, original = (
        KnownDocument(str(record[key]), str(digest), base64.b64decode(sketch)[:SKETCH_SLOTS])
        for key, digest, sketch in zip(
            ("copy", "original"), record["digests"], record["sketches"], strict=True
        )
    )
    block = base64.b64decode(record.get("block", ""))
    places = range(0, len(block), FINGERPRINT_BYTES)
    fingerprints = frozenset(block[at : at + FINGERPRINT_BYTES] for at in places)
    return AcceptedCopy(copy, original, fingerprints, int(record.get("reading", 0)))


class Acceptance:
    """The baseline's entries, under the names that their members have now."""

    def __init__(self, entries: Sequence[AcceptedCopy], now: Mapping[str, str]) -> None:
        self._entries, self._now = entries, now
        self._of: dict[str, list[AcceptedCopy]] = defaultdict(list)  # by the old name of either member
        self._then = {new: old for old, new in now.items()}
        for entry in entries:
            for path in {entry.copy.path, entry.original.path}:
                self._of[path].append(entry)
        self._copies = {now.get(entry.copy.path) for entry in entries}
        self._used: set[AcceptedCopy] = set()

    def knows(self, name: str) -> bool:
        return name in self._then

    def is_present(self, old_name: str) -> bool:
        return old_name in self._now

    def is_copy(self, name: str) -> bool:
        return name in self._copies

    def groups(self, names: Iterable[str], block: frozenset[bytes]) -> dict[str, str]:
        """Equal values for those documents that were accepted as sharing this block, or all their text."""
        groups: dict[str, str] = {}
        for name in names:
            waiting = [self._then[name]] if name in self._then else []
            reached: dict[str, list[AcceptedCopy]] = {}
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

    def use_repeats(self, name: str, block: frozenset[bytes]) -> int:
        """Likewise, for how many times it may repeat a block of its own."""
        own = self._of[self._then[name]] if block and name in self._then else []
        own = [each for each in own if each.is_repeat and _is_about(each, block)]
        known = frozenset().union(*(each.block or block for each in own))
        if 2 * len(block & known) < len(block):
            return 0
        self._used.update(own)
        return len(own)

    def unused(self) -> Iterator[AcceptedCopy]:
        return (each for each in self._entries if each not in self._used)


def _is_about(entry: AcceptedCopy, block: frozenset[bytes]) -> bool:
    """Accepted files may share any block, also once edits have taken them under the threshold."""
    return not entry.block or bool(entry.block & block)
