"""Print the pairs that rensa finds under a folder: 5-word shingles, threshold 0.7, 128 permutations."""

import re
import sys
from pathlib import Path

from rensa import RMinHash, RMinHashLSH

THRESHOLD, PERMUTATIONS, BANDS, BATCH = 0.7, 128, 32, 200
WORD = re.compile(r"[^\W_]+")
ASCII_SEPARATORS = {code: " " for code in range(128) if not chr(code).isalnum()}


def shingles(path: Path) -> list[str]:
    text = path.read_text(encoding="utf-8", errors="replace").lower()
    words = text.translate(ASCII_SEPARATORS).split() if text.isascii() else WORD.findall(text)
    return list(map(" ".join, zip(*(words[i:] for i in range(5)), strict=False))) or [" ".join(words)]


paths = sorted(
    p for p in Path(sys.argv[1]).rglob("*") if p.is_file() and not p.is_symlink() and p.stat().st_size
)
sketches = []
for start in range(0, len(paths), BATCH):
    sketches += RMinHash.from_token_sets(map(shingles, paths[start : start + BATCH]), PERMUTATIONS, 42)
table = RMinHashLSH(THRESHOLD, PERMUTATIONS, BANDS)
table.insert_many(sketches)
for a, sketch in enumerate(sketches):
    for b in table.query(sketch):
        if a < b and (estimate := sketch.jaccard(sketches[b])) >= THRESHOLD:
            print(f"{estimate:.6f}\t{paths[a]}\t{paths[b]}")
