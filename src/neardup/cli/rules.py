"""`dedupe rules`."""

from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.inputs import as_file
from neardup.cli.options import ANY_PATH, GroupedCommand, option, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options
from neardup.model.settings import Inputs
from neardup.reports.text import by_reason, counted

EXAMPLES = """\b
Examples:
  dedupe rules retail.dat -t 0.5
  dedupe rules sales.csv --basket InvoiceNo --item Description -o rules.csv
"""

# fmt: off
rules_options = section(
    "Which pairs",
    (shared.THRESHOLD[0], shared.THRESHOLD[1] | {
        "help": "The least share of the baskets with either item that hold both."}),
    option("--min-support", type=click.IntRange(1), default=2, show_default=True, metavar="N",
           help="The fewest baskets that must hold both."),
)
layout_options = section(
    "How the file is read",
    option("--basket", metavar="NAME", help="The column that names the basket, if the header does not tell."),
    option("--item", metavar="NAME", help="The column that names the item."),
    option("--join-spellings", is_flag=True,
           help="Count items that differ only in letter case or a final full stop as one."),
    shared.ENCODING,
)
# fmt: on


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@click.argument("file", type=ANY_PATH)
@rules_options
@layout_options
@output_options(formats=("table", "json", "jsonl", "csv"))
@shared.unindexed_options
@shared.advanced_options
def rules(file: str, **options: Any) -> int:
    """Find items that occur together in baskets, however rarely.

    FILE has one basket a line, with spaces or commas between its items, or is a table with a column of
    baskets and a column of items. It may be - for standard input.
    """
    console = console_for(options)
    reporter = Reporter(options, console)
    settings, columns = reporter.prepare(Inputs((file,))), (options["basket"], options["item"])
    if any(columns) and not all(columns):
        raise click.UsageError("--basket and --item go together.")

    from neardup.files.choice import resolve_roots
    from neardup.jobs.rules import find_rules
    from neardup.model.documents import Problem
    from neardup.readers.baskets import read_baskets
    from neardup.readers.spellings import alike, in_one_form, joined, loosely
    from neardup.reports.rules import write

    with as_file(file) as path:
        resolve_roots(Inputs((path,)), "read")
        baskets = read_baskets(path, columns if all(columns) else None, settings.sketching)
    if baskets.doubt:
        console.warn(f"{file}: {baskets.doubt}")
    baskets = joined(baskets, loosely if options["join_spellings"] else in_one_form)
    if split := [group for group in alike(baskets.items, loosely) if len(group) > 1]:
        example = " and ".join(f"'{baskets.items[at][:60]}'" for at in split[0][:2])
        console.warn(
            f"{file}: {sum(map(len, split)):,} items differ from another only in letter case or a final full "
            f"stop, such as {example}; --join-spellings counts them as one"
        )
    found = find_rules(baskets, options["min_support"], settings, console)
    errors = [Problem(file, reason) for reason in baskets.notes.reasons()]
    used = {"threshold": settings.matching.threshold, "min_support": options["min_support"]}
    with reporter.output() as output:
        write(found, used, errors, reporter.format, output)
    counts = ", ".join(
        map(counted, (baskets.total, len(baskets.items), len(found)), ("basket", "item", "pair"))
    )
    skipped = [f"skipped {by_reason(baskets.notes.skipped)}"] * bool(baskets.notes.skipped)
    remarks = [(None, "; ".join([counts, f"read as {baskets.layout}", *skipped, f"{console.seconds:.1f} s"]))]
    hints = [
        ("hint", "a lower --threshold finds looser pairs; --basket and --item name the columns of a table")
    ]
    console.conclude(errors, [*remarks, *hints * (not len(found))])
    return SOME_UNREAD if errors else 0
