"""The layout of fdupes: a name on each line, the keeper first, and an empty line after each group."""

from collections.abc import Iterable
from itertools import groupby

from neardup.pipeline.results import Name, QueryResult, Result
from neardup.reports.output import Output
from neardup.reports.text import escaped, shown


def write(result: Result, output: Output) -> None:
    groups: Iterable[list[Name]]
    if isinstance(result, QueryResult):
        groups = ([pair.b for pair in pairs] for _, pairs in groupby(result.pairs, key=lambda pair: pair.a))
    elif result.pairs is None:
        groups = ([member.name for member in cluster.members] for cluster in result.clusters)
    else:
        groups = ([pair.a, pair.b] for pair in result.pairs)
    for group in groups:
        output.stream.write("".join(line(name, output) for name in group) + ("\0" if output.null else "\n"))


def line(name: Name, output: Output) -> str:
    # Unescaped, a name with a line break would read as two other files.
    spell = shown if output.terminal else str if output.null else escaped
    return spell(name.id) + ("\0" if output.null else "\n")
