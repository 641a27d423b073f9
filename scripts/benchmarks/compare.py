"""Fetch the corpora, install the peers, and measure `dedupe` beside them. Needs Debian, with jdupes."""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

from chart import write_chart
from corpora import corpus
from languages import LANGUAGES, write_prose
from measure import DEDUPE, Cost, in_turns, measure
from peers import PEERS

HERE = Path(__file__).parent
PARTS = ("kernel-docs", "accuracy", "kernel", "languages", "cores", "start")
Pairs = dict[frozenset[str], float]


class Bench:
    def __init__(self, home: Path, repeats: int) -> None:
        self.home, self.repeats = home, repeats
        self.index, self.output = home / "index", home / "output"

    def peer_python(self) -> Path:
        python, ready = self.home / "peers/bin/python", self.home / "peers/installed.txt"
        if not ready.exists() or ready.read_text() != (HERE / "peers.txt").read_text():
            subprocess.run([sys.executable, "-m", "venv", self.home / "peers"], check=True)
            subprocess.run([python, "-m", "pip", "install", "-q", "-r", HERE / "peers.txt"], check=True)
            shutil.copy(HERE / "peers.txt", ready)
        return python

    def peer(self, name: str, folder: Path) -> Cost:
        return measure([self.peer_python(), HERE / "peers.py", name, folder], self.output)

    def scan(self, folder: Path, *flags: str, before: tuple[str, ...] = ()) -> Cost:
        # The peers read every file, so `dedupe` must leave none out.
        everything = ["--hidden", "--no-ignore"]
        return measure(
            [*before, *DEDUPE, "scan", folder, "-q", *everything, "--index", self.index, *flags], self.output
        )

    def first_scan(self, folder: Path, *flags: str, before: tuple[str, ...] = ()) -> Cost:
        self.index.unlink(missing_ok=True)
        return self.scan(folder, *flags, before=before)

    def speed(self, name: str) -> dict[str, Cost]:
        folder = corpus(self.home, name)
        runs = {
            "dedupe": partial(self.first_scan, folder),
            "dedupe, again": partial(self.scan, folder),
            "jdupes": partial(measure, ["jdupes", "-rq", folder], self.output),
            "reading the files": partial(self.peer, "read", folder),
        }
        runs |= {peer: partial(self.peer, peer, folder) for peer in PEERS}
        repeats = self.repeats if name == "kernel" else 5 * self.repeats
        return in_turns(runs, repeats, partial(_warm, folder), quick=list(runs)[:3])

    def accuracy(self) -> None:
        folder = corpus(self.home, "kernel-docs")
        measure([self.peer_python(), HERE / "truth.py", folder], self.output)
        truth = self._printed_pairs()
        self.first_scan(folder, "--raw", "--pairs", "--format", "json")
        ours = json.loads(self.output.read_text())["pairs"]
        _score(
            "dedupe --raw", {frozenset((each["a"], each["b"])): each["similarity"] for each in ours}, truth
        )
        for peer in PEERS:
            self.peer(peer, folder)
            _score(peer, self._printed_pairs(), truth)

    def _printed_pairs(self) -> Pairs:
        rows = (line.split("\t") for line in self.output.read_text().splitlines())
        return {frozenset(names): float(similarity) for similarity, *names in rows}

    def languages(self) -> None:
        folders = {name: write_prose(self.home / name, name, files=2000, size=50_000) for name in LANGUAGES}
        in_turns({name: partial(self.first_scan, each) for name, each in folders.items()}, self.repeats)

    def cores(self) -> None:
        folder, allowed = corpus(self.home, "kernel"), sorted(os.sched_getaffinity(0))
        choices = {"two cores": ",".join(map(str, allowed[:2])), "one core": str(allowed[0])}
        in_turns(
            {
                name: partial(self.first_scan, folder, before=("taskset", "-c", on))
                for name, on in choices.items()
            },
            self.repeats,
            before=partial(_warm, folder),
        )

    def start(self) -> None:
        folder = write_prose(self.home / "ten", "English", files=10, size=5000)
        runs = {
            "import numpy": partial(measure, [sys.executable, "-c", "import numpy"]),
            "dedupe --help": partial(measure, [*DEDUPE, "--help"]),
            "a scan of ten files": partial(self.first_scan, folder),
        }
        in_turns(runs, 10 * self.repeats)


def _warm(path: Path) -> None:
    """A virtual machine may drop cached pages while another command runs, or still be writing some."""
    os.sync()
    subprocess.run(
        ["find", path, "-type", "f", "-exec", "cat", "{}", "+"], stdout=subprocess.DEVNULL, check=True
    )


def _score(name: str, found: Pairs, truth: Pairs) -> None:
    worst = max((abs(found[pair] - truth[pair]) for pair in found.keys() & truth.keys()), default=0)
    missed, false = len(truth.keys() - found.keys()), len(found.keys() - truth.keys())
    print(f"{name:<20}of {len(truth):,} pairs, {missed} missed, {false} false, largest error {worst:.6f}")


def _setting() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    jdupes = " ".join(subprocess.run(["jdupes", "-v"], capture_output=True, text=True).stdout.split()[:2])
    return (
        f"{len(os.sched_getaffinity(0))} cores of {processor}, Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, {jdupes}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path, help="a folder for the corpora and the peers, about 8 GB")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--chart", type=Path, help="draw the times on `kernel` into this SVG file")
    args = parser.parse_args()
    if not shutil.which("jdupes"):
        parser.error("jdupes is not installed: apt-get install jdupes")
    args.home.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.home.resolve(), args.repeats)
    print(_setting())
    for part in args.only:
        print(f"\n{part}", flush=True)
        costs = bench.speed(part) if part.startswith("kernel") else getattr(bench, part)()
        if part == "kernel" and args.chart:
            write_chart(args.chart, {name: costs[name].seconds for name in ("jdupes", "dedupe", *PEERS)})


if __name__ == "__main__":
    main()
