"""`dedupe passages`."""

from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.options import GroupedCommand, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options

EXAMPLES = """\b
Examples:
  dedupe passages ./reports                     what was pasted from one into another?
  dedupe passages answers --reference sources --edited
  dedupe passages src --code --within-files
  dedupe passages submissions --code --template starter.py
"""


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@shared.paths_argument(metavar="PATH...")
@section(
    shared.MATCH,
    shared.MIN_WORDS,
    shared.EDITED,
    shared.WITHIN_FILES,
    shared.COMMON,
    shared.REFERENCE,
    shared.ACROSS,
)
@shared.selection_options
@shared.list_option
@shared.reading_options
@output_options(formats=("table", "json", "jsonl", "csv", "html"))
@shared.unindexed_options
def passages(paths: tuple[str, ...], **options: Any) -> int:
    """Find copied passages inside documents that otherwise differ.

    Every run of --min-words words that two documents share is found. It needs no index.
    """
    console = console_for(options)
    inputs, reporter = shared.inputs_from(paths, options), Reporter(options, console)
    settings = reporter.prepare(inputs, options["files_from"])

    from neardup.passages.search import find_passages
    from neardup.reports import passages

    with find_passages(inputs, settings, console) as result:
        with reporter.output() as output:
            if reporter.format == "html":
                from neardup.reports.page.passages import write

                write(result, output)
            else:
                passages.write(result, reporter.format, output)
        console.conclude(result.errors, [(None, passages.summary_line(result, console.seconds))])
    return SOME_UNREAD if result.errors else 0
