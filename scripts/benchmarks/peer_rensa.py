"""Print the pairs that rensa finds under a folder: 5-word shingles, threshold 0.7, 128 permutations."""

import re
import sys
from itertools import islice
from pathlib import Path

from rensa import RMinHash, RMinHashLSH

THRESHOLD, PERMUTATIONS, BANDS, BATCH = 0.7, 128, 32, 200
WORD = re.compile(r"[^\W_]+")
ASCII_SEPARATORS = {code: " " for code in range(128) if not chr(code).isalnum()}


def shingles(text: str) -> list[str]:
    text = text.lower()
    words = text.translate(ASCII_SEPARATORS).split() if text.isascii() else WORD.findall(text)
    return list(map(" ".join, zip(*(words[i:] for i in range(5)), strict=False))) or [" ".join(words)]


def pairs_of(texts):
    texts, sketches = iter(texts), []
    while batch := list(islice(texts, BATCH)):
        sketches += RMinHash.from_token_sets(map(shingles, batch), PERMUTATIONS, 42)
    table = RMinHashLSH(THRESHOLD, PERMUTATIONS, BANDS)
    table.insert_many(sketches)
    for a, sketch in enumerate(sketches):
        for b in table.query(sketch):
            if a < b and (estimate := sketch.jaccard(sketches[b])) >= THRESHOLD:
                yield a, b, estimate


if __name__ == "__main__":
    found = Path(sys.argv[1]).rglob("*")
    paths = sorted(p for p in found if p.is_file() and not p.is_symlink() and p.stat().st_size)
    for a, b, estimate in pairs_of(path.read_text(encoding="utf-8", errors="replace") for path in paths):
        print(f"{estimate:.6f}\t{paths[a]}\t{paths[b]}")
