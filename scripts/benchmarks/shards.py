"""A sharded data set, read to written: beside datatrove and text-dedup, and as the rows grow tenfold."""

import argparse
import json
import re
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import DEDUPE, Cost, in_turns, measure

from neardup.sketch.twin import mix

SHARDS, VOCABULARY, COPY_EVERY, ROWS_A_STEP = 16, 50_000, 50, 25_000
LONG, SHORT = 100, 15  # words in a row


def shards_in(home: Path, count: int, words: int) -> Path:
    """Random words. One row in fifty is a near-copy of a row from any shard."""
    if (folder := home / f"{count}x{words}").exists():
        return folder
    (draft := home / "draft").mkdir(parents=True, exist_ok=True)
    vocabulary = np.array([f"w{number:x}" for number in range(VOCABULARY)], object)
    for shard, ids in enumerate(np.array_split(np.arange(count, dtype=np.uint64), SHARDS)):
        with (draft / f"part-{shard:02}.jsonl").open("w") as file:
            for own in np.array_split(ids, len(ids) // ROWS_A_STEP + 1):
                seeds = np.repeat(own[:, None], words, axis=1)
                copies = own % COPY_EVERY == 0
                seeds[copies, : words - 1 - words // 25] = (mix(own[copies]) % count)[:, None]
                rows = vocabulary[mix(seeds * 1000 + np.arange(words, dtype=np.uint64)) % VOCABULARY].tolist()
                file.writelines(
                    json.dumps({"id": id, "text": " ".join(row), "score": id * 7919 % 1000 / 1000}) + "\n"
                    for id, row in zip(own.tolist(), rows, strict=True)
                )
    return draft.rename(folder)


def ours(shards: Path, *flags: str) -> Cost:
    with tempfile.TemporaryDirectory(dir=shards.parent) as work:
        export = ["export", shards, "--field", "text", "--near", "-o", f"{work}/out/", "-q", *flags]
        cost = measure(["env", f"XDG_CACHE_HOME={work}", *DEDUPE, *export], statuses=[0])
        kept = sum(sum(1 for _ in path.open("rb")) for path in Path(work).glob("out/*.jsonl"))
    print(f"  dedupe kept {kept:,} rows: {cost}", file=sys.stderr)
    return cost


def peer(python: str, name: str, shards: Path) -> Cost:
    work = Path(tempfile.mkdtemp(dir=shards.parent))
    try:
        command = [python, Path(__file__).with_name("shard_peers.py"), name, shards, work]
        cost = measure(command, work / "kept", statuses=[0])
        print(f"  {name} kept {int((work / 'kept').read_text()):,} rows: {cost}", file=sys.stderr)
        return cost
    finally:
        shutil.rmtree(work)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the rows are generated, and kept")
    parser.add_argument("--peer-python", help="a Python 3.12 or later that has datatrove and text-dedup")
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--only", default="", help="a pattern for the names of the runs")
    args = parser.parse_args()
    home, rows = args.folder.resolve(), args.rows
    peers = {name: partial(peer, args.peer_python, name) for name in ("datatrove", "text-dedup")}
    groups = (
        {
            name: (run, rows, LONG)
            for name, run in ({"dedupe": ours} | (peers if args.peer_python else {})).items()
        },
        {f"{count:,} short rows": (ours, count, SHORT) for count in (rows, 10 * rows)},
    )
    for group in groups:
        runs = {
            name: partial(run, shards_in(home, count, words))
            for name, (run, count, words) in group.items()
            if re.search(args.only, name)
        }
        if runs:
            in_turns(runs, args.repeats, quick=[name for name in runs if name == "dedupe"])
