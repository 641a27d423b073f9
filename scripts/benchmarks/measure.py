"""Running a command as a whole process, with its time and peak memory. Linux only."""

import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

DEDUPE = [sys.executable, "-m", "neardup"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the resident memory of all its processes together

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.megabytes:6.0f} MB"


def measure(
    command: Sequence[str | Path], output: Path = Path("/dev/null"), statuses: Sequence[int] = (0, 3)
) -> Cost:
    peak, done = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.02):
            peak = max(peak, _resident_bytes(process.pid))

    with output.open("wb") as stream:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=stream)
        threading.Thread(target=watch).start()
        status = process.wait()
        seconds = time.perf_counter() - started
        done.set()
    if status not in statuses:
        raise subprocess.CalledProcessError(status, command)
    return Cost(seconds, peak / 1e6)


def in_turns(
    runs: dict[str, Callable[[], Cost]],
    repeats: int,
    before: Callable[[], None] = lambda: None,
    quick: Sequence[str] = (),
) -> dict[str, Cost]:
    """The median time and highest memory of each, printed with its ratio to the first.

    Those that are `quick` suffer most from a passing disturbance, so they run three times a round.
    """
    found: dict[str, list[Cost]] = {name: [] for name in runs}
    for name in [*quick, *quick, *runs] * repeats:
        before()
        found[name].append(runs[name]())
    costs = {
        name: Cost(statistics.median(each.seconds for each in own), max(each.megabytes for each in own))
        for name, own in found.items()
    }
    first = next(iter(costs.values()))
    for name, cost in costs.items():
        print(f"{name:<44}{cost}   time x{cost.seconds / first.seconds:.3f}", flush=True)
    return costs


def _resident_bytes(pid: int) -> int:
    with suppress(OSError):
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return own + sum(_resident_bytes(int(child)) for child in children)
    return 0
