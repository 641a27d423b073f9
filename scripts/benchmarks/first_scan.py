"""Time a first scan of a folder beside rensa, and count the pairs that each gets wrong."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import DEDUPE, Cost, in_turns, measure

Pairs = dict[frozenset[str], float]


def read_pairs(path: Path) -> Pairs:
    rows = (line.split("\t") for line in path.read_text().splitlines())
    return {frozenset(names): float(similarity) for similarity, *names in rows}


def compare(name: str, found: Pairs, truth: Pairs) -> None:
    worst = max((abs(found[pair] - truth[pair]) for pair in found.keys() & truth.keys()), default=0)
    missed, false = len(truth.keys() - found.keys()), len(found.keys() - truth.keys())
    print(f"{name}: of {len(truth):,} pairs, {missed} missed, {false} false, largest error {worst:.6f}")


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has rensa")
    parser.add_argument(
        "--truth", type=Path, help="the exact pairs at 0.7: similarity, path, path, with tabs"
    )
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    index, ours, theirs = scratch / "index", scratch / "ours", scratch / "theirs"
    scan = [*DEDUPE, "scan", args.folder, "-q", "--hidden", "--no-ignore", "--index", index]

    def first_scan(*flags: str) -> Cost:
        index.unlink(missing_ok=True)
        return measure([*scan, *flags], ours)

    first_scan()  # warms the page cache
    peer = [args.peer_python, Path(__file__).with_name("peer_rensa.py"), args.folder]
    runs = {
        "rensa": lambda: measure(peer, theirs),
        "dedupe": first_scan,
        "dedupe --raw": lambda: first_scan("--raw"),
    }
    in_turns(runs, args.repeats)
    if args.truth:
        first_scan("--raw", "--pairs", "--format", "json")
        found = {frozenset((p["a"], p["b"])): p["similarity"] for p in json.loads(ours.read_text())["pairs"]}
        compare("dedupe --raw", found, read_pairs(args.truth))
        compare("rensa", read_pairs(theirs), read_pairs(args.truth))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
