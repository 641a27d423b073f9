"""`dedupe undo`."""

from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.options import ANY_PATH, GroupedCommand
from neardup.cli.reporting import SOME_UNREAD
from neardup.reports.text import counted, things_moved


@click.command(cls=GroupedCommand)
@click.argument("quarantine", type=ANY_PATH, metavar="DIR")
@shared.talking_options
def undo(quarantine: str, **options: Any) -> int:
    """Put back what `dedupe clean` moved to DIR, and separate what it linked.

    Files get their modes and times again. Nothing is overwritten: a file whose name is taken stays in DIR.
    Mail gets its flags as they were, and what has arrived since stays.
    """
    console = console_for(options)

    from neardup.jobs.clean.orders import find_quarantine
    from neardup.jobs.clean.undo import undo

    quarantine = find_quarantine(quarantine)
    restored, errors, still_held = undo(quarantine, console)
    rest = f"{still_held:,} still in {quarantine}" if still_held else f"{quarantine} can be removed"
    links = restored["hard"] + restored["reflink"]
    moves = things_moved(restored["file"], restored["folder"], restored["message"])
    parts = [f"put back {moves}"] * bool(restored.total() > links or not links)
    done = "; ".join(parts + [f"made {counted(links, 'linked file')} separate again"] * bool(links))
    console.conclude(errors, [(None, f"{done}; {rest}")])
    return SOME_UNREAD if errors else 0
