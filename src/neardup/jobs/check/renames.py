"""Which new files are old ones under another name. Each old file becomes at most one."""

import posixpath
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice
from zlib import crc32

import numpy as np

from neardup.model.arrays import Hashes

SAMPLED_LINES, MOST_CANDIDATES = 64, 16
LEAST_SHARE = 0.5


def same_content(gone: Mapping[str, str], come: Mapping[str, str]) -> dict[str, str]:
    """The old name of each. Both map names to ids. An equal base name wins, and then the earlier file."""
    renamed: dict[str, str] = {}
    for part in (posixpath.basename, lambda _: ""):
        free: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name in sorted(gone.keys() - renamed.values(), reverse=True):
            free[gone[name], part(name)].append(name)
        for name, blob in come.items():
            if name not in renamed and (names := free.get((blob, part(name)))):
                renamed[name] = names.pop()
    return renamed


def hashes_of(lines: Iterable[str]) -> Hashes:
    return np.unique(np.array([crc32(line.encode(errors="replace")) for line in lines], np.uint64))


def similar_content(gone: Mapping[str, Hashes], come: Mapping[str, Hashes]) -> dict[str, str]:
    """Likewise, where half of the lines of either file are in the other. The most alike go first."""
    holders: dict[object, dict[str, None]] = defaultdict(dict)

    def keys_of(name: str, lines: Hashes) -> list[object]:
        return [posixpath.basename(name), *lines.tolist()]

    def best_for(name: str) -> tuple[float, bool, str]:
        found = (holders[key] for key in keys_of(name, come[name]) if holders.get(key))
        votes: dict[str, float] = defaultdict(float)
        for names in found:
            for old in islice(names, MOST_CANDIDATES):
                votes[old] += 1 / len(names)
        scores = [(0.0, False, "")]
        for old, _ in Counter(votes).most_common(MOST_CANDIDATES):
            shared = len(np.intersect1d(gone[old], come[name], assume_unique=True))
            sizes = len(gone[old]), len(come[name])
            if shared and shared >= LEAST_SHARE * min(sizes):
                is_namesake = posixpath.basename(old) == posixpath.basename(name)
                scores.append((shared / (sum(sizes) - shared), is_namesake, old))
        return max(scores)

    for old, lines in gone.items():
        for key in keys_of(old, lines[:SAMPLED_LINES]):
            holders[key][old] = None
    renamed = {}
    for name in sorted(come, key=lambda name: best_for(name)[:2], reverse=True):
        if old := best_for(name)[2]:
            renamed[name] = old
            for key in keys_of(old, gone[old][:SAMPLED_LINES]):
                del holders[key][old]
    return renamed
