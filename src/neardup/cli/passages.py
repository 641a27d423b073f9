"""`dedupe passages`."""

from contextlib import ExitStack
from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import Console
from neardup.cli.options import ANY_PATH, GroupedCommand, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options

EXAMPLES = """\b
Examples:
  dedupe passages ./reports                     what was pasted from one into another?
  dedupe passages answers --reference sources --min-words 10
  dedupe passages submissions --code --template starter.py
"""


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@click.argument("paths", nargs=-1, type=ANY_PATH, metavar="PATH...")
@section(shared.MATCH, shared.MIN_WORDS, shared.COMMON, shared.REFERENCE, shared.ACROSS)
@shared.selection_options
@shared.list_option
@shared.reading_options
@output_options(formats=("table", "json", "jsonl", "csv"))
@shared.unindexed_options
@click.pass_context
def passages(context: click.Context, /, paths: tuple[str, ...], **options: Any) -> int:
    """Find copied passages inside documents that otherwise differ.

    Every run of --min-words words that two documents share is found. No index is used.
    """
    context.obj["verbose"] = options["verbose"]
    console = Console(quiet=options["quiet"], verbose=options["verbose"])
    inputs, reporter = shared.inputs_from(paths, options), Reporter(options, console)
    settings = shared.settings_from({**options, "own_files": reporter.own_files})
    reporter.check_destination([*paths, *inputs.references, *inputs.listed, *settings.templates], None)

    from neardup.passages.search import find_passages
    from neardup.reports import passages

    with ExitStack() as stack:
        stack.callback(console.end_stage)
        result = stack.enter_context(find_passages(inputs, settings, console))
        with reporter.output() as output:
            passages.write(result, reporter.format, output)
        console.conclude(result.errors, [(None, passages.summary_line(result, console.seconds))])
    return SOME_UNREAD if result.errors else 0
