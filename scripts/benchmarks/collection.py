"""`Collection.add_if_new` beside datasketch's query and insert, one text at a time."""

import argparse
import json
import statistics
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path


def ours(texts):
    from neardup import Collection

    collection, started = Collection(threshold=0.7), time.perf_counter()
    for id, text in enumerate(texts):
        collection.add_if_new(id, text)
    return len(collection), {"neardup": time.perf_counter() - started}


def datasketch(texts):
    """With its quickest ways: a copy of one empty sketch, xxhash, and all shingles in one call."""
    from datasketch import MinHash, MinHashLSH
    from xxhash import xxh32_intdigest

    index, empty = MinHashLSH(threshold=0.7, num_perm=128), MinHash(128, hashfunc=xxh32_intdigest)
    started, in_index = time.perf_counter(), 0
    for id, text in enumerate(texts):
        words, sketch = text.lower().encode().split(), empty.copy()
        sketch.update_batch([b" ".join(words[at : at + 5]) for at in range(len(words) - 4)])
        sketched = time.perf_counter()
        if not index.query(sketch):
            index.insert(id, sketch, check_duplication=False)
        in_index += time.perf_counter() - sketched
    seconds = {
        "datasketch": time.perf_counter() - started,
        "datasketch, without making the sketches": in_index,
    }
    return len(index.keys), seconds


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="where the rows are generated, and kept")
parser.add_argument("--peer-python", default=sys.executable, help="a Python that has datasketch")
parser.add_argument("--texts", type=int, default=200_000)
parser.add_argument("--repeats", type=int, default=3)
parser.add_argument("--only", help=argparse.SUPPRESS)
args = parser.parse_args()

if args.only:
    lines = (line for path in sorted(args.folder.iterdir()) for line in path.open())
    print(json.dumps(globals()[args.only]([json.loads(line)["text"] for line in islice(lines, args.texts)])))
else:
    from shards import LONG, shards_in

    found, folder = {}, shards_in(args.folder, args.texts, LONG)
    for name, python in [("ours", sys.executable), ("datasketch", args.peer_python)] * args.repeats:
        command = [python, __file__, folder, "--texts", str(args.texts), "--only", name]
        kept, seconds = json.loads(subprocess.check_output(command))
        for label, own in seconds.items():
            found.setdefault((label, kept), []).append(own)
    first = statistics.median(next(iter(found.values())))
    for (label, kept), own in found.items():
        median = statistics.median(own)
        print(f"{label:42}{median:7.2f} s   x{median / first:.2f}   kept {kept:,}")
