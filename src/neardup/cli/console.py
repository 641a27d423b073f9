"""Standard error: messages and progress bars."""

import os
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from neardup.model.observer import Observer
from neardup.reports.text import shown

if TYPE_CHECKING:
    from tqdm import tqdm

    from neardup.jobs.results import Result
    from neardup.model.documents import Problem

COLOURS = {"error": "red", "warning": "yellow", "hint": "cyan"}
BAR_AFTER_SECONDS = {False: 0.5, True: 5.0}  # by whether silence is wanted


def say(message: str, kind: str | None = None) -> None:
    label = f"{kind}: " if kind else ""
    if kind and not os.environ.get("NO_COLOR"):
        label = click.style(label, fg=COLOURS[kind], bold=True)
    with suppress(BrokenPipeError):
        click.echo(label + shown(message), err=True)


class Console(Observer):
    def __init__(self, *, quiet: bool, verbose: bool, holding: bool = False) -> None:
        """While it is `holding`, warnings and hints wait: they alone must not make cron send mail."""
        self.quiet, self._verbose, self.holding = quiet, verbose, holding
        self._held: list[tuple[str, str]] = []
        self._draws_bars = not quiet and sys.stderr.isatty()
        self._bar: tqdm[Any] | None = None
        self._stage = self._unit = ""
        self._total = self._done = 0
        self._started = self._stage_started = time.monotonic()

    def begin(self, stage: str, unit: str) -> None:
        self.end_stage()
        self._stage, self._unit, self._stage_started = stage, unit, time.monotonic()

    def expect(self, amount: int) -> None:
        self._total += amount
        if self._draws_bars:
            self._draw()

    def advance(self, amount: int) -> None:
        self._done += amount
        if self._draws_bars:
            self._draw()

    def warn(self, message: str) -> None:
        self._remark(message, "warning")

    def hint(self, message: str) -> None:
        if not self.quiet:
            self._remark(message, "hint")

    def release(self) -> None:
        self.holding = False
        while self._held:
            self._remark(*self._held.pop(0))

    def sum_up(self, result: "Result") -> None:
        from neardup.reports.summary import remarks_on

        self.conclude(result.errors, remarks_on(result, self.seconds))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def conclude(self, errors: "list[Problem]", remarks: Iterable[tuple[str | None, str]]) -> None:
        self.end_stage()
        for problem in errors:
            say(f"{problem.path}: {problem.reason}", "error")
        for kind, remark in remarks:
            if kind == "warning" or not self.quiet:
                say(remark, kind)

    def end_stage(self) -> None:
        self._clear()
        if self._verbose and self._total:
            say(f"{self._stage}: {self._done:,} {self._unit}, {time.monotonic() - self._stage_started:.2f} s")
        self._total = self._done = 0

    def _remark(self, message: str, kind: str) -> None:
        if self.holding:
            self._held.append((message, kind))
        else:
            self._clear()
            say(message, kind)

    def _draw(self) -> None:
        if self._bar is None:
            if not self._total or time.monotonic() - self._started < BAR_AFTER_SECONDS[self.holding]:
                return
            self._bar = _new_bar(self._stage, self._unit, self._total, self._done)
        self._bar.total = self._total
        self._bar.update(self._done - self._bar.n)

    def _clear(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _new_bar(stage: str, unit: str, total: int, done: int) -> "tqdm[Any]":
    import threading

    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would rule out forking the workers
    tqdm.set_lock(threading.RLock())
    layout = "{desc} {percentage:3.0f}% |{bar}| {n:,}/{total:,} {unit}, {remaining} left"
    return tqdm(
        desc=stage,
        unit=unit,
        total=total,
        initial=done,
        leave=False,
        miniters=0,
        bar_format=layout,
        dynamic_ncols=True,
    )


def console_for(options: Mapping[str, Any], *, holding: bool = False) -> Console:
    """For the command in hand. Its bar is cleared however the command ends."""
    context = click.get_current_context()
    context.obj["verbose"] = options["verbose"]
    console = Console(quiet=options["quiet"], verbose=options["verbose"], holding=holding)
    context.call_on_close(console.end_stage)
    return console
