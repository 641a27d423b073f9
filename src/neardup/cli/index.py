"""`dedupe index`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import click

from neardup.cli.console import say
from neardup.cli.destination import open_destination
from neardup.cli.options import ANY_PATH
from neardup.model.errors import DamagedIndexError, ForeignFileError, IndexBusyError
from neardup.reports.text import shown

DAMAGED = 2

format_option = click.option(
    "--format",
    "format_name",
    type=click.Choice(["table", "json"]),
    default="table",
    help="For people, or for a program.",
)


def naming_indexes(command: Callable[..., Any]) -> Callable[..., Any]:
    command = click.option(
        "--index", "named", multiple=True, type=ANY_PATH, metavar="FILE", help="An index file."
    )(command)
    return click.argument("names", nargs=-1, type=ANY_PATH, metavar="[INDEX]...")(command)


@click.group(
    epilog="""\b
Examples:
  dedupe index list
  dedupe index info ./docs
  dedupe index verify mail.index
  dedupe index remove --stale
"""
)
def index() -> None:
    """Look after indexes.

    An INDEX is an index file, a path that was scanned, or a name from the list. Cached indexes that go
    unused for 90 days are removed by the next scan.
    """


@index.command("list")
@format_option
def list_indexes(format_name: str) -> None:
    """Show the cached indexes."""
    from neardup.reports import indexes
    from neardup.store.cache import cache_folder
    from neardup.store.upkeep import describe_cache

    described = describe_cache()
    _print(
        [indexes.as_json(described)]
        if format_name == "json"
        else indexes.listing(described)
        if described
        else []
    )
    say(f"{len(described) or 'none'} in '{cache_folder()}'")


@index.command()
@naming_indexes
@format_option
def info(names: tuple[str, ...], named: tuple[str, ...], format_name: str) -> None:
    """Show what an index holds, and its settings."""
    from neardup.reports import indexes
    from neardup.store.upkeep import describe

    described = [describe(path) for path in _paths(names, named)]
    as_text = ["\n\n".join("\n".join(indexes.details(each)) for each in described)]
    _print([indexes.as_json(described)] if format_name == "json" else as_text)


@index.command()
@naming_indexes
def verify(names: tuple[str, ...], named: tuple[str, ...]) -> int:
    """Check all of an index. The exit status is 2 if it is damaged."""
    from neardup.store import upkeep
    from neardup.store.cache import is_cached

    status = 0
    for path in _paths(names, named):
        try:
            upkeep.verify(path)
            _print([f"{shown(path)}: ok"])
        except DamagedIndexError as error:
            # A file without our stamp may be the user's own, named by mistake.
            is_ours = not isinstance(error, ForeignFileError) or is_cached(path)
            say(f"{error}; remove it, and scan again" if is_ours else str(error), "error")
            status = DAMAGED
    return status


@index.command()
@naming_indexes
@click.option(
    "--stale",
    is_flag=True,
    help="The cached indexes that are damaged, long unused, or of folders that are gone.",
)
@click.option("--all", "everything", is_flag=True, help="Every cached index.")
def remove(names: tuple[str, ...], named: tuple[str, ...], stale: bool, everything: bool) -> None:
    """Remove indexes. No scanned file is touched."""
    from neardup.store.upkeep import describe_cache, remove_index

    paths = _paths(names, named) if names or named or not (stale or everything) else []
    swept = (
        [each.path for each in describe_cache() if everything or each.stale] if stale or everything else []
    )
    for path in dict.fromkeys(paths + swept):
        try:
            remove_index(path)
            _print([f"removed {shown(path)}"])
        except IndexBusyError as error:
            if path in paths:
                raise
            say(str(error), "warning")
    if not paths + swept:
        say("nothing to remove")


def _paths(names: tuple[str, ...], named: tuple[str, ...]) -> list[str]:
    from neardup.store.upkeep import indexes_named

    if not names and not named:
        raise click.UsageError("Name an index, or a folder that was scanned; `dedupe index list` shows them.")
    return list(dict.fromkeys([*named, *(path for name in names for path in indexes_named(name))]))


def _print(lines: Iterable[str]) -> None:
    with suppress(BrokenPipeError), open_destination(None) as stream:
        stream.writelines(line + "\n" for line in lines)
