"""`dedupe export`."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, get_args

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.destination import open_text
from neardup.cli.options import ANY_PATH, GroupedCommand, option, section
from neardup.cli.reporting import SOME_UNREAD
from neardup.jobs.drafts import check_absent, new_path
from neardup.jobs.export.targets import (
    FORMATS,
    MAIL_FORMATS,
    ParagraphBreak,
    Target,
    Treatment,
    check_treatment,
    choose_target,
)
from neardup.model.errors import SettingsError
from neardup.model.paths import real_path
from neardup.reports.output import Output, format_for
from neardup.reports.text import counted

if TYPE_CHECKING:
    from neardup.jobs.export.exported import Exported

FILES_NAMED = 5

EXAMPLES = """\b
Examples:
  dedupe export ~/Mail/old.mbox -o clean.mbox      each message once
  dedupe export ~/Maildir -o Maildir-clean/        the same, as a Maildir
  dedupe export ~/Maildir --format mbox -o Mail/   an mbox for each folder
  dedupe export data.jsonl --field text --near -o clean.jsonl --dropped dropped.csv
  dedupe export train.parquet --field text --near --reference test.parquet -o clean.parquet
  dedupe export shards/ --field text --near --keep-by score -o clean/
"""

# fmt: off
export_options = section(
    "Output",
    option("-o", "--output", type=ANY_PATH, metavar="OUT", required=True,
           help="A new .mbox, .jsonl, .csv, .tsv or .parquet file. If OUT ends in a slash, a Maildir, or for "
                "rows a folder with a file for each input."),
    option("--format", type=click.Choice(FORMATS), envvar=None, help="If the name of OUT does not tell it."),
    option("--dropped", type=ANY_PATH, metavar="FILE",
           help="List what was dropped, and what it matched, in a new .csv, .json, .jsonl or .txt file."),
)
row_options = section(
    "Rows of a data set",
    option("--keep-by", metavar="FIELD[:lowest]",
           help="Keep the row with the highest number or date in FIELD, or the lowest."),
    option("--mark", is_flag=True, help="Drop nothing, and add the fields dedupe_cluster and dedupe_keep."),
    option("--paragraphs", is_flag=True, help="Also cut the paragraphs that an earlier row has exactly."),
    option("--paragraph-break", type=click.Choice(get_args(ParagraphBreak)),
           help="What ends a paragraph; a blank line by default. Implies --paragraphs."),
)
# fmt: on


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@shared.paths_argument(metavar="PATH...")
@export_options
@row_options
@shared.near_option
@shared.scanning_options
@shared.general_options
@shared.cluster_options
@shared.advanced_options
def export(paths: tuple[str, ...], **options: Any) -> int:
    """Write a mailbox or data set without its duplicates.

    Only true copies are dropped, unless --near is given. The input is never changed, and OUT must be new.
    """
    console = console_for(options)
    source = click.get_current_context().get_parameter_source("keep_by")
    if not options["field"] and source != click.core.ParameterSource.COMMANDLINE:
        options["keep_by"] = None
    inputs, settings = shared.inputs_from(paths, options), shared.settings_from(options)
    out, dropped = options["output"], options["dropped"]
    if settings.sketching.archives or (settings.sketching.raw and not settings.sketching.lines):
        raise SettingsError("export cannot go with --archives, nor with --raw unless --lines is given")
    if out == "-":
        raise SettingsError("export writes a file, not standard output; give -o a name")
    written = [real_path(path) for path in (out, dropped, settings.index) if path is not None]
    if len(set(written)) < len(written):
        raise SettingsError("--output, --dropped and --index must name different files")
    check_absent(out)
    target = choose_target(out, options["format"], inputs, settings.sketching)
    breaks: Any = options["paragraph_break"] or ("blank-line" if options["paragraphs"] else None)
    check_treatment(treatment := Treatment(options["near"], options["mark"], breaks), target, settings)

    from neardup.jobs.export.export import export
    from neardup.reports import drops

    with ExitStack() as stack:
        list_draft = None if dropped is None else stack.enter_context(new_path(dropped))
        exported = stack.enter_context(export(inputs, settings, target, treatment, console))
        plan = exported.plan
        if list_draft:
            summary = drops.summary_record(plan) | {"written": exported.written}
            summary |= {"paragraphs_cut": exported.paragraphs_cut} if breaks else {}
            with open_text(list_draft, "x") as stream:
                drops.write(plan, plan, summary, format_for(dropped) or "table", Output(stream))
    console.conclude(plan.errors, _remarks(exported, target, treatment))
    return SOME_UNREAD if plan.errors else 0


def _remarks(exported: "Exported", target: Target, treatment: Treatment) -> Iterator[tuple[str | None, str]]:
    from neardup.reports.drops import closing_words, resend_warnings, summary_record

    plan, left_out = exported.plan, exported.left_out
    noun = "message" if target.format in MAIL_FORMATS else "line" if target.format == "lines" else "row"
    if left_out:
        names = ", ".join(left_out[:FILES_NAMED]) + (", ..." if len(left_out) > FILES_NAMED else "")
        yield "warning", f"left out {counted(len(left_out), 'file')} with no {noun}s to export: {names}"
    yield from (("warning", f"{path}: {loss}") for loss, path in exported.losses.items())
    yield from resend_warnings(plan, plan)
    dropped = f"marked {len(plan):,} to drop" if treatment.mark else f"dropped {len(plan):,}"
    if differing := summary_record(plan)["differ_in_other_columns"]:
        copies = "true copy differs" if differing == 1 else "true copies differ"
        dropped += f", of which {differing:,} {copies} from the kept row in other columns"
    wrote = f"wrote {counted(exported.written, noun)}"
    if exported.shards is not None:
        resumed = f" ({exported.resumed:,} from an earlier run)" * bool(exported.resumed)
        wrote += f" in {counted(exported.shards, 'file')}{resumed}"
    cut = f"cut {counted(exported.paragraphs_cut, 'paragraph')}"
    cut += f", which left {counted(exported.emptied, 'text')} empty" * bool(exported.emptied)
    parts = [f"{wrote} to {target.path}", dropped, *[cut] * bool(treatment.paragraphs)]
    yield None, "; ".join([*parts, *closing_words(plan, "mark" if treatment.mark else "drop")])
    if exported.merged_folders > 1:
        merged = f"{exported.merged_folders:,} folders are now one"
        yield "hint", f"{merged}; `--format mbox -o NAME/` writes an mbox for each"
