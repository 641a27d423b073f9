"""How a command shows its result: the output options, the report, and the exit status."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from neardup.cli.console import Console
from neardup.cli.destination import check_writable, open_destination
from neardup.cli.options import ANY_PATH, Command, Option, option, section, settings_from
from neardup.model.errors import SettingsError
from neardup.model.paths import real_path, real_paths
from neardup.model.settings import Inputs, Settings
from neardup.readers.outlook.library import require_for
from neardup.reports.output import MODULES, SUFFIXES, Output, looks_like_a_report, write_report

if TYPE_CHECKING:
    from neardup.jobs.results import Result, ScanResult

SOME_UNREAD = 3


def output_options(*more: Option, formats: Sequence[str] = tuple(MODULES)) -> Callable[[Command], Command]:
    null = option("-0", "--null", is_flag=True, help="The paths format, with NUL after each name.")
    no_text = option("--no-text", is_flag=True, help="Put no excerpts, subjects or thumbnails into HTML.")
    return section(
        "Output",
        option("--format", type=click.Choice(formats), help=f"The default is {formats[0]}, or follows -o."),
        option("-o", "--output", type=ANY_PATH, metavar="FILE", help="Write the report to FILE."),
        option("--all", is_flag=True, help="In a terminal, show everything, not only the start."),
        *[null] * ("paths" in formats),
        *[no_text] * ("html" in formats),
        *more,
    )


class Reporter:
    def __init__(self, options: Mapping[str, Any], console: Console) -> None:
        self._options, self._console, self._cut_off = options, console, False
        self._destination: str | None = None if options["output"] == "-" else options["output"]
        self.own_files = () if self._destination is None else (self._destination,)
        self.format = _choose_format(options["format"], self._destination, options.get("null", False))

    def prepare(self, inputs: Inputs, *also_read: str | None) -> Settings:
        """The settings, once it is clear that the report can be written and would replace no input."""
        settings = settings_from({**self._options, "own_files": self.own_files})
        read = (*inputs.paths, *inputs.references, *inputs.listed, *settings.templates, *also_read)
        self._check_destination([path for path in read if path], settings.index)
        if not settings.sketching.raw:
            require_for(filter(None, (*inputs.paths, *inputs.references, *also_read)))
        return settings

    def _check_destination(self, inputs: list[str], index: str | None) -> None:
        if (destination := self._destination) is None:
            return
        check_writable(destination)
        if index is not None and real_path(index) == real_path(destination):
            raise SettingsError(
                f"--output and --index both name '{destination}'; choose another file for one"
            )
        if not os.path.isfile(destination) or not os.path.getsize(destination):
            return
        real = Path(real_path(destination))
        holders = [held for held in real_paths(inputs) if real.is_relative_to(held)]
        if holders and (str(real) in holders or not looks_like_a_report(real)):
            raise SettingsError(
                f"--output would overwrite '{destination}', which is among the files to be read; "
                "choose another name, or remove it first"
            )

    @contextmanager
    def output(self) -> Iterator[Output]:
        self._console.end_stage()
        try:
            with open_destination(self._destination) as stream:
                flags = (bool(self._options.get(name)) for name in ("all", "null", "no_text"))
                yield Output(stream, stream.isatty(), *flags)
        except BrokenPipeError:  # the reader has seen enough
            self._console.quiet = self._cut_off = True

    def show(self, result: "Result") -> int:
        """Returns the exit status."""
        with self.output() as output:
            write_report(result, self.format, output)
        self._console.sum_up(result)
        return SOME_UNREAD if result.errors else 0

    def show_news(self, result: "ScanResult") -> int:
        """Says nothing when there is none. A file is still written, or the last report would pass for new."""
        if len(result.clusters) or result.errors:
            self._console.release()
        else:
            self._console.quiet = True
        status = 0 if self._console.holding and self._destination is None else self.show(result)
        if result.mark_reported and not self._cut_off:
            result.mark_reported()
        return status


def _choose_format(named: str | None, destination: str | None, null: bool) -> str:
    context = click.get_current_context()
    formats: Sequence[str] = next(
        getattr(each.type, "choices", ()) for each in context.command.params if each.name == "format"
    )
    suffixes = {suffix: name for suffix, name in SUFFIXES.items() if name in formats} | {".txt": formats[0]}
    suffix = os.path.splitext(destination or "")[1]
    from_a_file = context.get_parameter_source("format") == click.core.ParameterSource.DEFAULT_MAP
    if from_a_file and (null or suffix.lower() in suffixes):
        named = None
    if null and named not in (None, "paths"):
        raise SettingsError(f"-0 belongs to --format paths, not to --format {named}")
    if chosen := named or ("paths" if null else suffixes.get(suffix.lower())):
        return chosen
    if suffix:
        raise SettingsError(
            f"no format goes by the suffix '{suffix}'; use one of {', '.join(suffixes)}, or give --format"
        )
    return str(formats[0])
