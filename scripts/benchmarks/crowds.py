"""Time scans of crowds of look-alikes beside as many unrelated documents of the same size."""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measure import DEDUPE, Cost, in_turns, measure

LENGTH = 200
chooser = random.Random(1)


def words(count: int) -> list[str]:
    return [f"{chooser.getrandbits(28):x}" for _ in range(count)]


def letters(count: int, own: int, twins: int = 0) -> Iterator[list[str]]:
    template = words(LENGTH - own)
    for number in range(count - twins):
        yield (letter := template + words(own))
        if number < twins:
            yield [*letter[:-1], "changed"]


def chain(count: int, shift: int) -> Iterator[list[str]]:
    stream = words(LENGTH + count * shift)
    return (stream[start : start + LENGTH] for start in range(0, count * shift, shift))


def small_stock(count: int) -> Iterator[list[str]]:
    stocks = [[words(10) for _ in range(12)] for _ in range(6)]
    template = words(LENGTH - 60)
    return (template + [word for stock in stocks for word in chooser.choice(stock)] for _ in range(count))


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--documents", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    corpora = {
        "unrelated": letters(args.documents, own=LENGTH),
        "all match": letters(args.documents, own=10),
        "all at 0.6, with 20 true pairs": letters(args.documents, own=49, twins=20),
        "chain, shifted by 8%": chain(args.documents, shift=LENGTH * 8 // 100),
        "chain, shifted by one word": chain(args.documents, shift=1),
        "fields from a small stock": small_stock(args.documents),
    }
    for name, documents in corpora.items():
        (scratch / name).mkdir()
        for number, document in enumerate(documents):
            (scratch / name / f"{number:07}").write_text(" ".join(document))

    def run(name: str) -> Cost:
        command = [*DEDUPE, "scan", scratch / name, "-q", "--no-index", "--format", "json"]
        return measure(command, scratch / f"{name}.json")

    in_turns({name: partial(run, name) for name in corpora}, args.repeats)
    for name in corpora:
        summary = json.loads((scratch / f"{name}.json").read_text())["summary"]
        print(f"{name}: {summary['clusters']:,} clusters, {summary['duplicates']:,} duplicates")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
