"""`peers.py NAME FOLDER` prints the pairs that a MinHash library finds, as its careful user would ask it.

All use 5-word shingles, 128 permutations in 32 bands and every core, and keep only the candidates whose
estimate reaches the threshold. Files are read in batches, so that only signatures stay in memory.
"""

import os
import re
import sys
from itertools import chain
from multiprocessing import Pool
from pathlib import Path

THRESHOLD, PERMUTATIONS, BANDS, SEED, BATCH = 0.7, 128, 32, 42, 100
WORD = re.compile(r"[^\W_]+")
ASCII_SEPARATORS = {code: " " for code in range(128) if not chr(code).isalnum()}


def files_under(folder):
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from files_under(entry.path)
            elif entry.is_file(follow_symlinks=False) and entry.stat().st_size:
                yield entry.path


def text_of(item):
    """Of a path, or of a string that is in memory already."""
    return item.read_text(encoding="utf-8", errors="replace") if isinstance(item, Path) else item


def shingles(item):
    text = text_of(item).lower()
    words = text.translate(ASCII_SEPARATORS).split() if text.isascii() else WORD.findall(text)
    return list(map(" ".join, zip(*(words[i:] for i in range(5)), strict=False))) or [" ".join(words)]


def on_every_core(sketch_batch, items):
    with Pool(len(os.sched_getaffinity(0))) as pool:
        yield from pool.imap(sketch_batch, (items[at : at + BATCH] for at in range(0, len(items), BATCH)))


def confirmed(candidates, estimate):
    for a, others in enumerate(candidates):
        for b in others:
            if a < b and (similarity := estimate(a, b)) >= THRESHOLD:
                yield a, b, similarity


def _datasketch_batch(items):
    from datasketch import LeanMinHash, MinHash
    from xxhash import xxh32_intdigest

    sets = (set(map(str.encode, shingles(item))) for item in items)
    return list(map(LeanMinHash, MinHash.generator(sets, num_perm=PERMUTATIONS, hashfunc=xxh32_intdigest)))


def datasketch(items):
    from datasketch import MinHashLSH

    sketches = list(chain.from_iterable(on_every_core(_datasketch_batch, items)))
    table = MinHashLSH(THRESHOLD, PERMUTATIONS, params=(BANDS, PERMUTATIONS // BANDS))
    for number, sketch in enumerate(sketches):
        table.insert(number, sketch, check_duplication=False)
    return confirmed(map(table.query, sketches), lambda a, b: sketches[a].jaccard(sketches[b]))


def _rensa_batch(items):
    from rensa import RMinHash

    return RMinHash.from_token_sets(map(shingles, items), PERMUTATIONS, SEED)


def rensa(items):
    from rensa import RMinHashLSH

    sketches = list(chain.from_iterable(on_every_core(_rensa_batch, items)))
    table = RMinHashLSH(THRESHOLD, PERMUTATIONS, BANDS)
    table.insert_many(sketches)
    return confirmed(map(table.query, sketches), lambda a, b: sketches[a].jaccard(sketches[b]))


def _fastsketch_batch(items):
    import numpy as np
    from FastSketchLSH import FastSimilaritySketch

    sketcher = FastSimilaritySketch(PERMUTATIONS, SEED)
    return np.concatenate([sketcher.batch([shingles(item)], num_threads=1) for item in items])


def fastsketch(items):
    import numpy as np
    from FastSketchLSH import LSH

    sketches = np.concatenate(list(on_every_core(_fastsketch_batch, items)))
    table = LSH(PERMUTATIONS, BANDS)
    table.insert(sketches)
    for a, sketch in enumerate(sketches):
        if later := [b for b in table.query(sketch) if a < b]:
            estimates = (sketches[later] == sketch).mean(axis=1).tolist()
            yield from ((a, b, each) for b, each in zip(later, estimates, strict=True) if each >= THRESHOLD)


def gaoya(items):
    """It splits words itself, on its own threads, and has no query by number: each text is hashed twice."""
    from gaoya.minhash import MinHashStringIndex

    index = MinHashStringIndex(32, THRESHOLD, BANDS, PERMUTATIONS // BANDS, None, "word", True, (5, 5), "vec")
    batches = [range(at, min(at + 20 * BATCH, len(items))) for at in range(0, len(items), 20 * BATCH)]
    for batch in batches:
        index.par_bulk_insert_docs(list(batch), [text_of(items[number]) for number in batch])
    for batch in batches:
        found = index.par_bulk_query([text_of(items[number]) for number in batch], return_similarity=True)
        for a, matches in zip(batch, found, strict=True):
            yield from ((a, b, similarity) for b, similarity in matches if a < b)


def read_only(paths):
    """The floor: no library can finish before it has read the files."""
    for path in paths:
        path.read_bytes()
    return []


PEERS = {"datasketch": datasketch, "rensa": rensa, "gaoya": gaoya, "FastSketchLSH": fastsketch}

if __name__ == "__main__":
    name, folder = sys.argv[1:]
    paths = list(map(Path, files_under(folder)))
    for a, b, similarity in {**PEERS, "read": read_only}[name](paths):
        print(f"{similarity:.6f}\t{paths[a]}\t{paths[b]}")
