"""`dedupe scan`."""

import os
from contextlib import suppress
from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import Console
from neardup.cli.destination import check_writable, open_destination
from neardup.cli.options import ANY_PATH, GroupedCommand, option, section
from neardup.errors import SettingsError
from neardup.reports.output import MODULES, SUFFIXES, Output, format_for, write_report
from neardup.settings import Inputs, Settings

SOME_UNREAD = 3

EXAMPLES = """\b
Examples:
  dedupe scan ./docs                          clusters of similar files
  dedupe scan ./docs -t 90% --include '*.md'  only close copies, only Markdown
  dedupe scan inbox --reference archive       what in inbox is in archive already?
  dedupe scan 2025 2026 --across --pairs      every match between two folders
  dedupe scan ./docs -o report.csv            for a spreadsheet
  dedupe scan data.jsonl --field text         similar rows
  dedupe scan --explain report.pdf            what text is compared?
  git ls-files -z | dedupe scan --files-from -

Exit status: 0 done, 2 wrong usage or a fatal error, 3 done but some inputs could not be read,
130 interrupted. Any option can also be set by a variable, such as DEDUPE_THRESHOLD.
"""

# fmt: off
output_options = section(
    "Output",
    option("--format", type=click.Choice(list(MODULES)), help="A table, unless -o has another suffix."),
    option("-o", "--output", type=ANY_PATH, metavar="FILE", help="Write the report to FILE."),
    option("--pairs", is_flag=True, help="List every matching pair, not clusters."),
    option("--all", is_flag=True, help="In a terminal, show everything, not only the first 20."),
    option("--explain", type=ANY_PATH, metavar="FILE",
           help="Do not scan. Show how FILE is read and what text is compared, or why it is skipped."),
    option("-0", "--null", is_flag=True, help="The paths format, with NUL after each name."),
)
# fmt: on


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@click.argument("paths", nargs=-1, type=ANY_PATH, metavar="PATH...")
@shared.matching_options
@shared.selection_options
@shared.reading_options
@output_options
@shared.general_options
@click.pass_context
def scan(context: click.Context, /, paths: tuple[str, ...], **options: Any) -> None:
    """Find clusters of duplicates and near-duplicates.

    Each PATH is a file or a folder. Nothing in them is changed. A second scan reads only what is new.
    """
    context.obj["verbose"] = options["verbose"]
    console = Console(quiet=options["quiet"], verbose=options["verbose"])
    if not paths and options["files_from"] is None and options["explain"] is None:
        raise click.UsageError("Give a PATH to scan, such as: dedupe scan .")
    destination = None if options["output"] == "-" else options["output"]
    if options["explain"] is not None and options["format"] not in (None, "table"):
        raise SettingsError(f"--explain writes plain text, so it cannot go with --format {options['format']}")
    format_name = _choose_format(options["format"], destination, options["null"])
    settings = shared.settings_from({**options, "own_files": () if destination is None else (destination,)})
    listed = () if options["files_from"] is None else shared.read_file_list(options["files_from"])
    inputs = Inputs(paths, options["reference"], listed)
    if destination is not None:
        _check_destination(
            destination,
            [*paths, *inputs.references, *listed, *settings.templates, options["explain"] or ""],
            settings.index,
        )

    if options["explain"] is not None:
        context.exit(_explain(options["explain"], inputs, settings, destination, options["all"]))

    from neardup import pipeline  # NumPy loads only now, so that --help and usage errors are quick

    try:
        with pipeline.scan(inputs, settings, console, pairs=options["pairs"]) as result:
            console.end_stage()
            with open_destination(destination) as stream:
                write_report(
                    result, format_name, Output(stream, stream.isatty(), options["all"], options["null"])
                )
    except BrokenPipeError:  # the reader has seen enough
        console.quiet = True
    finally:
        console.end_stage()
    console.sum_up(result)
    context.exit(SOME_UNREAD if result.errors else 0)


def _explain(path: str, inputs: Inputs, settings: Settings, destination: str | None, show_all: bool) -> int:
    from neardup.explain import explain
    from neardup.reports import explanation

    with suppress(BrokenPipeError), open_destination(destination) as stream:
        failed = explanation.write(explain(path, inputs, settings), Output(stream, stream.isatty(), show_all))
        return SOME_UNREAD if failed else 0
    return 0


def _choose_format(named: str | None, destination: str | None, null: bool) -> str:
    if null and named not in (None, "paths"):
        raise SettingsError(f"-0 belongs to --format paths, not to --format {named}")
    if chosen := named or ("paths" if null else format_for(destination or "")):
        return chosen
    if suffix := os.path.splitext(destination or "")[1]:
        raise SettingsError(
            f"no format goes by the suffix '{suffix}'; use one of {', '.join(SUFFIXES)}, or give --format"
        )
    return "table"


def _check_destination(destination: str, inputs: list[str], index: str | None) -> None:
    check_writable(destination)
    if index is not None and os.path.realpath(index) == os.path.realpath(destination):
        raise SettingsError(f"--output and --index both name '{destination}'; choose another file for one")
    if os.path.isfile(destination) and any(
        os.path.exists(p) and os.path.samefile(p, destination) for p in inputs
    ):
        raise SettingsError(
            f"--output would overwrite '{destination}', which is to be scanned; choose another file"
        )
