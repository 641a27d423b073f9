"""Rescans of a folder beside its first scan; and scans and queries as the number of records grows."""

import argparse
import json
import random
import shutil
import tempfile
from pathlib import Path

import numpy as np
from measure import DEDUPE, Cost, in_turns, measure

WORDS, VOCABULARY, COPY_EVERY = 100, 50_000, 50


def rescans(folder: Path, scratch: Path, repeats: int) -> None:
    copy, index = scratch / "copy", scratch / "index"
    shutil.copytree(folder, copy, symlinks=True)  # it will be edited
    files = sorted(path for path in copy.rglob("*") if path.is_file() and not path.is_symlink())
    chooser = random.Random(1)
    scan = [*DEDUPE, "scan", copy, "-q", "--index", index]

    def first() -> Cost:
        index.unlink(missing_ok=True)
        return measure(scan)

    def edited() -> Cost:
        for path in chooser.sample(files, len(files) // 100):
            with path.open("a") as file:
                file.write(f"\nedit {chooser.random()}\n")
        return measure(scan)

    first()  # warms the page cache
    in_turns(
        {"first scan": first, "unchanged": lambda: measure(scan), "1% of the files edited": edited}, repeats
    )


def write_records(path: Path, count: int) -> str:
    """Random words, with one near-copy in every fifty records. Returns the text of the last."""
    generator = np.random.default_rng(count)
    vocabulary = np.array([f"w{number:x}" for number in range(VOCABULARY)], object)
    with path.open("w") as file:
        for _ in range(0, count, 1000):
            rows = generator.integers(0, VOCABULARY, (1000, WORDS))
            rows[1::COPY_EVERY, :-5] = rows[::COPY_EVERY, :-5]
            texts = [" ".join(row) for row in vocabulary[rows].tolist()]
            file.writelines(json.dumps({"text": text}) + "\n" for text in texts)
    return texts[-1]


def records(largest: int, scratch: Path, repeats: int) -> None:
    small, medium = largest // 1000, largest // 10
    for count in (small, medium, largest):
        (scratch / f"{count}.txt").write_text(write_records(scratch / f"{count}.jsonl", count))

    def scan(count: int) -> Cost:
        (index := scratch / f"{count}.index").unlink(missing_ok=True)
        return measure(
            [*DEDUPE, "scan", scratch / f"{count}.jsonl", "--field", "text", "-q", "--index", index]
        )

    def query(count: int) -> Cost:
        command = [*DEDUPE, "query", scratch / f"{count}.txt", "-q", "--index", scratch / f"{count}.index"]
        cost = measure(command, scratch / "answer")
        if f"#{count}\n" not in (scratch / "answer").read_text():
            raise SystemExit("the query did not find its record")
        return cost

    scan(small)
    in_turns({f"scan of {n:,} records": lambda n=n: scan(n) for n in (medium, largest)}, repeats)
    print(f"index: {(scratch / f'{largest}.index').stat().st_size / largest:,.0f} bytes a document")
    in_turns({f"query of {n:,} records": lambda n=n: query(n) for n in (small, largest)}, 9)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="measure rescans, on a copy of this")
    parser.add_argument("--records", type=int, help="measure growth, up to this many; at least 1000000")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if args.folder:
            rescans(args.folder, Path(name), args.repeats)
        if args.records:
            records(args.records, Path(name), args.repeats)
