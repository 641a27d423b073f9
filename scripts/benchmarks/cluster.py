"""Time a scan on one and on two Dask workers beside a local one, and compare the clusters."""

import argparse
import json
import shutil
import sys
import tempfile
import threading
from collections import Counter
from pathlib import Path

from index import write_records
from measure import DEDUPE, in_turns, measure

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from support.cluster import Cluster


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", help="scan this, in place of generated records")
    parser.add_argument("--records", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=1)
    args = parser.parse_args()
    what = [args.folder] if args.folder else [scratch / "rows.jsonl", "--field", "text"]
    if not args.folder:
        write_records(scratch / "rows.jsonl", args.records)
    scan, work, costs = [*DEDUPE, "scan", *what, "-q", "--format", "json"], scratch / "work", {}

    def on_cluster(workers: int, kill_after: float | None = None, again: bool = False):
        if not again:
            shutil.rmtree(work, ignore_errors=True)
        with Cluster(workers) as cluster:
            if kill_after:
                threading.Timer(kill_after, cluster.kill_worker).start()
            cost = measure([*scan, "--scheduler", cluster.address, "--work-dir", work], scratch / "there")
            assert len(cluster.workers) == workers - bool(kill_after)
        here, there = (json.loads((scratch / name).read_text()) for name in ("here", "there"))
        if again:
            here["summary"] |= {"read": 0, "reused": here["summary"]["documents"]}
        assert here == there, "the reports differ"
        costs.setdefault(workers, cost)
        return cost

    runs = {
        "local (memory: all its processes)": lambda: measure([*scan, "--no-index"], scratch / "here"),
        "one worker (memory: the coordinator)": lambda: on_cluster(1),
        "two workers": lambda: on_cluster(2),
        "two workers, a second scan": lambda: on_cluster(2, again=True),
        "two workers, one killed half-way": lambda: on_cluster(2, costs[2].seconds / 2),
    }
    in_turns(runs, args.repeats)
    sizes = Counter()
    for path in work.glob("*/*"):
        sizes[path.suffix or path.name] += path.stat().st_size
    print("MB in the work folder:", {kind: round(size / 1e6) for kind, size in sizes.most_common()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
