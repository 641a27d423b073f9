"""Time `find_duplicates` beside rensa and gaoya, from the same strings in memory."""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

import peers


def ours(texts):
    return len(library.find_duplicates(texts).duplicates)


def rensa(texts):
    return sum(1 for _ in peers.rensa(texts))


def gaoya(texts):
    return sum(1 for _ in peers.gaoya(texts))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--peer-python", default=sys.executable, help="a Python that has rensa and gaoya")
parser.add_argument("--repeats", type=int, default=5)
parser.add_argument("--only", help=argparse.SUPPRESS)
args = parser.parse_args()
RUNS = {"gaoya": gaoya, "rensa": rensa, "neardup": ours}

if args.only:
    library = __import__(args.only)
    RUNS[args.only](["one short text, so that all is imported"])
    strings = [path.read_text(errors="replace") for path in sorted(args.folder.rglob("*")) if path.is_file()]
    started = time.perf_counter()
    RUNS[args.only](strings)
    print(time.perf_counter() - started)
else:
    seconds = {name: [] for name in RUNS}
    for name in [*RUNS] * args.repeats:
        python = sys.executable if name == "neardup" else args.peer_python
        seconds[name].append(float(subprocess.check_output([python, __file__, args.folder, "--only", name])))
    fastest_peer = min(statistics.median(seconds[name]) for name in ("gaoya", "rensa"))
    for name, own in seconds.items():
        print(f"{name:10}{statistics.median(own):6.2f} s   x{statistics.median(own) / fastest_peer:.2f}")
