"""`dedupe clean`."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from itertools import pairwise
from typing import TYPE_CHECKING, Any, get_args

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.inputs import read_file_list
from neardup.cli.options import ANY_PATH, MATCH, GroupedCommand, option, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options
from neardup.model.commands import command_line
from neardup.model.settings import LinkKind
from neardup.reports.output import Output
from neardup.reports.text import counted, size, things_moved

if TYPE_CHECKING:
    from neardup.jobs.clean.cleaning import Cleaning, Step

LINKS = get_args(LinkKind)
OBJECTIONS = {
    "numbers": "differing mainly in numbers and dates",
    "extras": "holding something that was not compared",
    "unreadable": "that could not be looked into",
}

EXAMPLES = """\b
Examples:
  dedupe clean ~/Documents                       what would be moved?
  dedupe clean ~/Documents --apply               move it
  dedupe clean inbox --reference archive --near --interactive
  dedupe clean ~/Documents --only paths.txt --apply   what you ticked in a report
  dedupe clean ~/Videos --link --apply           save the space, and move nothing
  dedupe clean ~/Maildir --mail --apply          each message once in its folder
  dedupe undo ~/Documents/.dedupe-quarantine     put it all back
"""

# fmt: off
clean_options = section(
    "What is done",
    # No variable can turn a plan into an act.
    option("--apply", is_flag=True, envvar=None, help="Move the files. Without it, only the plan is shown."),
    option("--interactive", is_flag=True, envvar=None,
           help="Ask about each cluster, and move what you agree to."),
    option("--only", type=ANY_PATH, metavar="LIST", envvar=None,
           help="Move just the files in LIST, as the HTML report or a plan in --format paths has them."),
    option("--link", type=click.Choice(LINKS), is_flag=False, flag_value=LINKS[0], envvar=None,
           help="Replace identical copies by links, and move nothing. Alone, it means reflink."),
    option("--quarantine", type=ANY_PATH, metavar="DIR",
           help="Where they go; .dedupe-quarantine in the first PATH by default. Scans skip it."),
    option("--mail", is_flag=True, envvar=None,
           help="Also take copies out of mail stores. The kept one gains their flags."),
    option("--across-folders", is_flag=True, envvar=None,
           help="With --mail, also drop a message for its copy in another folder; a filed copy is kept."),
    option("--in-git", is_flag=True, help="Also move files in git work trees."),
    option("--in-bundles", is_flag=True,
           help="Also take files out of environments, bundles, saved pages, snapshots and sidecar pairs."),
)
force_option = section(
    MATCH,
    option("--force-near", is_flag=True,
           help="--near, even where the difference is in numbers, or in pictures, formulas or comments."),
)
# fmt: on


class CleanCommand(GroupedCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """In `--link ./docs`, the PATH is not the kind of link."""
        last = args.index("--") if "--" in args else len(args)
        for at, (word, following) in enumerate(pairwise(args[: last + 1])):
            if word == "--link" and following not in LINKS:
                args[at] = f"--link={LINKS[0]}"
        return super().parse_args(ctx, args)


@click.command(cls=CleanCommand, epilog=EXAMPLES)
@shared.paths_argument(metavar="PATH...")
@clean_options
@shared.near_option
@force_option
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
    settings = reporter.prepare(inputs, options["files_from"], options["only"])

    from neardup.jobs.clean.applying import apply
    from neardup.jobs.clean.clean import plan_cleaning
    from neardup.jobs.clean.orders import Orders, choose_quarantine
    from neardup.reports import cleaning as report

    options["quarantine"] = choose_quarantine(options["quarantine"], inputs, of_mail=options["mail"])
    options["only"] = None if options["only"] is None else read_file_list(options["only"], "--only")
    orders = Orders(**{each.name: options[each.name] for each in fields(Orders)})
    cleaning, acts = (
        plan_cleaning(inputs, settings, orders, console),
        options["apply"] or options["interactive"],
    )
    console.end_stage()
    verb = "link" if orders.link else "move"
    steps = list(_agreed_to(cleaning, verb)) if options["interactive"] else cleaning.steps
    if acts and (steps or (orders.mail and os.path.isdir(orders.quarantine))):  # a swap may be unfinished
        steps = apply(cleaning, steps, orders, console)
    summary = report.summary_record(cleaning, steps, orders, applied=acts)
    with reporter.output() as output:
        is_told = options["interactive"] and output.terminal
        report.write(
            cleaning, [] if is_told else steps, summary, "table" if is_told else reporter.format, output
        )
    console.conclude(cleaning.plan.errors, _remarks(cleaning, steps, summary, verb))
    return SOME_UNREAD if cleaning.plan.errors else 0


def _agreed_to(cleaning: "Cleaning", verb: str) -> Iterator["Step"]:
    from neardup.reports import table
    from neardup.reports.cleaning import lines

    answer = ""
    for step in cleaning.steps:
        if answer != "a":
            table.write_lines(lines(cleaning, [step]), Output(sys.stderr, sys.stderr.isatty()))
            answer = _ask(
                f"{verb.title()} {_how_many(cleaning, [step])}? [y]es, [N]o, [a]ll the rest, [q]uit: "
            )
        if answer == "q":
            return
        if answer != "n":
            yield step


def _ask(question: str) -> str:
    while True:
        click.echo(question, nl=False, err=True)
        line = sys.stdin.readline()
        if not line or not sys.stdin.isatty():
            click.echo(err=True)
        answer = line.strip().lower() or ("no" if line else "quit")
        if any(word.startswith(answer) for word in ("yes", "no", "all", "quit")):
            return answer[0]


def _how_many(cleaning: "Cleaning", steps: list["Step"]) -> str:
    are_mail = Counter(cleaning.is_mail(drop) for step in steps if not step.folder for drop in step.drops)
    return things_moved(are_mail[False], sum(bool(step.folder) for step in steps), are_mail[True])


def _remarks(
    cleaning: "Cleaning", steps: list["Step"], summary: dict[str, Any], verb: str
) -> Iterator[tuple[str | None, str]]:
    from neardup.jobs.clean.clean import MOST_LOOKS_FOR_A_HINT
    from neardup.jobs.clean.guard import where
    from neardup.reports.drops import closing_words, resend_warnings

    quarantine, is_applied = summary["quarantine"], summary["applied"]
    done = f"{verb.rstrip('e')}ed" if is_applied else f"would {verb}"
    done += f" {_how_many(cleaning, steps)}, {size(summary['dropped_bytes'])}" + f", to {quarantine}" * (
        verb == "move"
    )
    hedge = "up to " * (cleaning.plan.more_with_near > MOST_LOOKS_FOR_A_HINT)
    across = cleaning.mail.more_across_folders
    parts = [
        done if steps else f"nothing to {verb}",
        *[f"--across-folders would move {across:,} more"] * bool(across),
    ]
    yield None, "; ".join(parts + closing_words(cleaning.plan, verb, hedge))
    yield from resend_warnings(
        (drop for step in steps for drop in step.drops if cleaning.is_mail(drop)), cleaning.plan
    )
    yield from (("warning", reason) for reason in cleaning.mail.in_use if not is_applied)
    for reason, count in sorted(cleaning.left_alone.items()):
        if reason in OBJECTIONS:
            why = f"{OBJECTIONS[reason]}; --force-near moves them too"
        else:
            why = where(reason, cleaning.examples[reason])
        yield "hint", f"left alone {counted(count, 'matching document')} {why}"
    if steps and is_applied:
        effect = "puts them back" if verb == "move" else "separates them again"
        yield "hint", f"`{command_line(['dedupe', 'undo', quarantine])}` {effect}"
    elif steps:
        proviso = ", if the file system has reflinks" * (summary["link"] == "reflink")
        yield "hint", f"nothing has been changed; --apply {verb}s them{proviso}"
