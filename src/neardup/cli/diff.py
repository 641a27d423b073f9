"""`dedupe diff`."""

import os
from contextlib import ExitStack
from importlib import import_module
from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.inputs import as_file
from neardup.cli.options import ANY_PATH, GroupedCommand, section
from neardup.cli.reporting import Reporter, output_options
from neardup.model.settings import Inputs

EXAMPLES = """\b
Examples:
  dedupe diff draft.docx final.pdf
  dedupe diff inbox.mbox#12 inbox.mbox#40
  dedupe diff --code mine.py theirs.py
"""


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@click.argument("a", type=ANY_PATH)
@click.argument("b", type=ANY_PATH)
@section(shared.MATCH, *shared.SHINGLES, shared.MIN_WORDS, shared.EDITED)
@shared.reading_options
@shared.images_option
@output_options(formats=("table", "json", "html"))
@shared.unindexed_options
@section("Advanced", *shared.SIZING)
def diff(a: str, b: str, **options: Any) -> int:
    """Say how alike two documents are, and show where.

    Each is a file of any format, an id such as inbox.mbox#12, or - for standard input. With -v,
    each sketch's estimate is shown beside the exact similarity.
    """
    console = console_for(options)
    reporter = Reporter(options, console)

    from neardup.jobs.diff import diff, differ_in_pictures
    from neardup.model.documents import SCANNED_PDF
    from neardup.readers.ids import is_picture_name, split_id
    from neardup.reports.diff import write

    settings = reporter.prepare(Inputs((split_id(a)[0], split_id(b)[0])))
    with ExitStack() as stack:
        # A stream has no name to tell its language by, so it is taken to have the other side's.
        suffix = (os.path.splitext(a)[1] or os.path.splitext(b)[1]) * settings.sketching.code
        files = {name: stack.enter_context(as_file(name, suffix)) for name in {a, b}}
        result = stack.enter_context(diff((files[a], files[b]), (a, b), settings, console))
        with reporter.output() as output:
            if reporter.format == "html":
                import_module("neardup.reports.page.diff").write(result, output)
            else:
                write(result, reporter.format, output, result.estimates() if options["verbose"] else {})
    sketching, reasons = settings.sketching, {each.no_text for each in result.texts if not result.identical}
    if any(map(is_picture_name, (a, b))) and not sketching.images and "binary" in reasons:
        console.hint("--images compares pictures by what they show")
    elif SCANNED_PDF in reasons and not sketching.ocr:
        console.hint("--ocr reads the words of scanned PDFs")
    elif result.texts[0].guard != result.texts[1].guard and result.similarity and not result.texts[0].picture:
        console.hint("a scan would not match them: short messages need the same sender, text and attachments")
    elif differ_in_pictures(*result.texts):
        console.hint("one is mostly pictures or objects, and matches only the same with as few words")
    return 0
