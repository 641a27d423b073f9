"""`dedupe undo`."""

from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.options import ANY_PATH, GroupedCommand
from neardup.cli.reporting import SOME_UNREAD
from neardup.reports.text import counted


@click.command(cls=GroupedCommand)
@click.argument("quarantine", type=ANY_PATH, metavar="DIR")
@shared.talking_options
def undo(quarantine: str, **options: Any) -> int:
    """Put back the files that `dedupe clean` moved to DIR.

    They get their modes and times again. Nothing is overwritten: a file whose name is taken stays in DIR.
    """
    console = console_for(options)

    from neardup.jobs.clean.undo import undo

    restored, errors, still_held = undo(quarantine, console)
    rest = f"{still_held:,} still in {quarantine}" if still_held else f"{quarantine} can be removed"
    console.conclude(errors, [(None, f"put back {counted(len(restored), 'file')}; {rest}")])
    return SOME_UNREAD if errors else 0
