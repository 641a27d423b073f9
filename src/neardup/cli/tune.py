"""`dedupe tune`."""

from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.options import GroupedCommand, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options
from neardup.model.settings import Inputs

EXAMPLES = """\b
Examples:
  dedupe tune ./docs                  how many duplicates would each threshold find?
  dedupe tune -t 0.8                  what the banding for 0.8 catches and costs
  dedupe tune --bands 20 --rows 5
"""


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@shared.paths_argument(metavar="[PATH...]")
@shared.similarity_options
@section(shared.MATCH, shared.REFERENCE, shared.ACROSS)
@shared.selection_options
@shared.list_option
@shared.reading_options
@shared.images_option
@output_options(formats=("table", "json"))
@shared.general_options
@shared.advanced_options
def tune(paths: tuple[str, ...], **options: Any) -> int:
    """Show what a threshold and a banding catch and cost.

    With PATHs: how many of their documents are duplicates at each threshold from 0.5 to 1, each with the
    least similar pair that it lets in. Without: the chance that a pair of each similarity is caught.
    """
    console = console_for(options)
    reporter, has_files = Reporter(options, console), bool(paths or options["files_from"])
    inputs = shared.inputs_from(paths, options) if has_files else Inputs()
    settings = reporter.prepare(inputs, options["files_from"])

    from neardup.jobs.tune import survey
    from neardup.reports.summary import short_row_hints
    from neardup.reports.tune import write_curve, write_survey

    found = survey(inputs, settings, console) if has_files else None
    with reporter.output() as output:
        if found:
            write_survey(found, reporter.format, output)
        else:
            write_curve(settings, reporter.format, output)
    if found:
        hint = "hint", "`dedupe diff A B` shows how the two of a pair differ"
        console.conclude(found.errors, [*short_row_hints(found.short_rows), hint])
    return SOME_UNREAD if found and found.errors else 0
