"""`dedupe clean`."""

import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.options import ANY_PATH, GroupedCommand, option, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options
from neardup.reports.output import Output
from neardup.reports.text import counted, size

if TYPE_CHECKING:
    from neardup.jobs.plan import Drop, Plan

LEFT_ALONE = {
    "mail": "in mail stores; `dedupe export` writes a store without true copies, or with --near without any",
    "part": "inside other files; for rows, `dedupe export` writes a data set without its duplicates",
    "git": "in git work trees, where identical files are usually needed; --in-git moves them too",
    "link": "that symbolic links lead to",
    "quarantine": "in a quarantine already",
}

EXAMPLES = """\b
Examples:
  dedupe clean ~/Documents                       what would be moved?
  dedupe clean ~/Documents --apply               move it
  dedupe clean inbox --reference archive --near --interactive
  dedupe undo ~/Documents/.dedupe-quarantine     put it all back
"""

# fmt: off
clean_options = section(
    "What is done",
    # No variable can turn a plan into an act.
    option("--apply", is_flag=True, envvar=None, help="Move the files. Without it, only the plan is shown."),
    option("--interactive", is_flag=True, envvar=None,
           help="Ask about each cluster, and move what you agree to."),
    option("--quarantine", type=ANY_PATH, metavar="DIR",
           help="Where they go; .dedupe-quarantine in the first PATH by default. Scans skip it."),
    option("--in-git", is_flag=True, help="Also move files in git work trees."),
)
# fmt: on


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@click.argument("paths", nargs=-1, type=ANY_PATH, metavar="PATH...")
@clean_options
@shared.near_option
@shared.scanning_options
@shared.images_option
@output_options()
@shared.general_options
@shared.advanced_options
def clean(paths: tuple[str, ...], **options: Any) -> int:
    """Move redundant files to a quarantine folder.

    Only true copies are moved, unless --near is given. Nothing is deleted, and `dedupe undo` puts it back.
    """
    console = console_for(options)
    inputs, reporter = shared.inputs_from(paths, options), Reporter(options, console)
    settings = reporter.prepare(inputs, options["files_from"])

    from neardup.jobs.clean import clean
    from neardup.reports import drops

    quarantine = clean.choose_quarantine(options["quarantine"], inputs)
    acts = options["apply"] or options["interactive"]
    plan, left_alone = clean.plan_cleaning(
        inputs, settings, console, near=options["near"], in_git=options["in_git"]
    )
    console.end_stage()
    chosen = list(_agreed_to(plan) if options["interactive"] else plan)
    if acts and chosen:
        chosen = clean.apply(plan, chosen, quarantine, console)
    summary = drops.summary_record(plan) | {
        "dropped": len(chosen),
        "dropped_bytes": sum(each.size for each in chosen),
    }
    summary |= {"applied": acts, "quarantine": quarantine, "left_alone": dict(left_alone)}
    with reporter.output() as output:
        if not (options["interactive"] and output.terminal):
            drops.write(chosen, plan, summary, reporter.format, output)
    console.conclude(plan.errors, _remarks(plan, summary, left_alone))
    return SOME_UNREAD if plan.errors else 0


def _agreed_to(plan: "Plan") -> Iterator["Drop"]:
    from neardup.reports import drops, table

    answer = ""
    for _, group in groupby(plan, key=lambda drop: drop.keeper):
        own = list(group)
        if answer != "a":
            table.write_lines(drops.lines(own), Output(sys.stderr, sys.stderr.isatty()))
            answer = _ask(f"Move {counted(len(own), 'file')}? [y]es, [N]o, [a]ll the rest, [q]uit: ")
        if answer == "q":
            return
        if answer != "n":
            yield from own


def _ask(question: str) -> str:
    while True:
        click.echo(question, nl=False, err=True)
        line = sys.stdin.readline()
        if not line or not sys.stdin.isatty():
            click.echo(err=True)
        answer = line.strip().lower() or ("no" if line else "quit")
        if any(word.startswith(answer) for word in ("yes", "no", "all", "quit")):
            return answer[0]


def _remarks(
    plan: "Plan", summary: dict[str, Any], left_alone: Counter[str]
) -> Iterator[tuple[str | None, str]]:
    from neardup.reports.drops import closing_words

    done = (
        f"{counted(summary['dropped'], 'file')}, {size(summary['dropped_bytes'])}, to {summary['quarantine']}"
    )
    done = (
        f"{'moved' if summary['applied'] else 'would move'} {done}"
        if summary["dropped"]
        else "nothing to move"
    )
    yield None, "; ".join([done, *closing_words(plan, "move")])
    for reason, count in sorted(left_alone.items()):
        yield "hint", f"left alone {counted(count, 'matching document')} {LEFT_ALONE[reason]}"
    if summary["dropped"] and summary["applied"]:
        yield "hint", f"`dedupe undo {shlex.quote(summary['quarantine'])}` puts them back"
    elif summary["dropped"]:
        yield "hint", "nothing has been changed; --apply moves them"
