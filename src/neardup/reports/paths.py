"""The layout of fdupes: a name on each line, the keeper first, and an empty line after each group."""

from collections.abc import Iterable
from itertools import groupby

from neardup.jobs.results import QueryResult, Result
from neardup.model.findings import Name
from neardup.pipeline.pages import Page
from neardup.reports.columns import always, as_they_are, holding_any, page_text
from neardup.reports.output import Output
from neardup.reports.text import escaped, shown


def write(result: Result, output: Output) -> None:
    groups: Iterable[list[Name]]
    if isinstance(result, QueryResult):
        groups = ([pair.b for pair in pairs] for _, pairs in groupby(result.pairs, key=lambda pair: pair.a))
    elif result.pairs is None:
        output.stream.writelines(_page(page, output) for page in result.clusters.pages())
        return
    else:
        groups = ([pair.a, pair.b] for pair in result.pairs)
    for group in groups:
        output.stream.write("".join(line(name, output) for name in group) + ("\0" if output.null else "\n"))


def _page(page: Page, output: Output) -> str:
    ids, end = page.member_ids(), "\0" if output.null else "\n"
    members = [as_they_are(ids), always(end, len(ids))]
    return page_text(
        page, [], members, end, holding_any(ids, b"["), lambda _, member: line(member.name, output)
    )


def line(name: Name, output: Output) -> str:
    # Unescaped, a name with a line break would read as two other files.
    spell = shown if output.terminal else str if output.null else escaped
    return spell(name.id) + ("\0" if output.null else "\n")
