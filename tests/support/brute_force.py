"""The rules of docs/reference/similarity.md, followed to the letter, with no hashing and no shortcuts."""

import unicodedata
from functools import lru_cache
from itertools import combinations

UNSPACED = [
    (0x0E00, 0x0EFF), (0x1000, 0x109F), (0x1780, 0x17FF), (0x3005, 0x3007), (0x3040, 0x30FF),
    (0x31F0, 0x31FF), (0x3400, 0x4DBF), (0x4E00, 0x9FFF), (0xF900, 0xFAFF), (0x20000, 0x3FFFF),
]  # fmt: skip


def words_of(text):
    found = [""]
    for character in unicodedata.normalize("NFKC", text).casefold():
        category = unicodedata.category(character)
        if category[0] not in "LNM":
            found += [] if category == "Cf" else [""]
        elif not character.isascii() and any(low <= ord(character) <= high for low, high in UNSPACED):
            found += [character, ""]
        else:
            found[-1] += character
    return [word for word in found if word]


@lru_cache(1024)
def shingles_of(text, size=5):
    found = words_of(text)
    return {tuple(found[i : i + size]) for i in range(max(1, len(found) - size + 1)) if found}


def jaccard(a, b):
    shared = len(a & b)
    return shared / (len(a) + len(b) - shared) if shared else 0.0


class Truth:
    """`texts` maps names to texts, in keep order. `allowed` says which pairs of names may match."""

    def __init__(self, texts, threshold, size=5, allowed=lambda a, b: True):
        self.texts, self.threshold = {name: text for name, text in texts.items() if text}, threshold
        first = {}  # equal shingles become one object, which sets compare at a glance
        self.sets = {
            name: {first.setdefault(each, each) for each in shingles_of(text, size)}
            for name, text in self.texts.items()
        }
        pairs = (pair for pair in combinations(self.texts, 2) if allowed(*pair))
        self.pairs = {pair: value for pair in pairs if (value := self.similarity(*pair)) >= threshold}

    def similarity(self, a, b):
        return 1.0 if self.texts[a] == self.texts[b] else jaccard(self.sets[a], self.sets[b])

    def clusters(self):
        """For each keeper, its members as (name, similarity, via), in the order of a report."""
        rank = {name: number for number, name in enumerate(self.texts)}
        matches = {name: set() for name in self.texts}
        for a, b in self.pairs:
            matches[a].add(b)
            matches[b].add(a)
        clusters, seen = {}, set()
        for keeper in self.texts:
            if keeper in seen or not matches[keeper]:
                continue
            nearer, level = {keeper: None}, [keeper]
            while level:
                reached = {
                    other: name for name in reversed(level) for other in matches[name] if other not in nearer
                }
                nearer |= reached
                level = sorted(reached, key=rank.get)
            seen |= nearer.keys()
            scored = sorted((-self.similarity(keeper, name), rank[name], name) for name in nearer)
            clusters[keeper] = [
                (name, -s, nearer[name] if -s < self.threshold else None) for s, _, name in scored
            ]
        return clusters
