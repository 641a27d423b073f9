"""The report for people: short and coloured in a terminal, complete and plain anywhere else."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

import numpy as np

from neardup.jobs.results import QueryResult, Result, ScanResult
from neardup.match.folders import FolderPair
from neardup.model.arrays import Ints
from neardup.model.findings import Name, NamedCluster, NamedMember, NamedPair
from neardup.pipeline.pages import Clusters, Page
from neardup.reports.columns import always, as_they_are, at_rows, holding_any, listed, page_text, worded
from neardup.reports.output import Output
from neardup.reports.text import counted, percent, shortened, shown, size

FIRST_FINDINGS = 20
FIRST_MEMBERS = 12
FIRST_FOLDERS = 5
KEEP = (f"  {'keep':>9}", "bold green")

Line = list[tuple[str, str]]  # stretches of text, each with its rich style


def write(result: Result, output: Output) -> None:
    is_news = isinstance(result, ScanResult) and result.mark_reported  # which will not be shown again
    short = output.short and not is_news
    few_folders = not output.show_all  # even in a pipe: they only sum up the clusters
    if isinstance(result, QueryResult):
        lines = _matches(result.pairs, short and result.top is None)
    elif result.pairs is None and not output.terminal:
        lines = _folders(result.folders, few_folders)
        output.stream.writelines(chain(map(_plain, lines), map(_plain_page, result.clusters.pages())))
        return
    else:
        lines = chain(_folders(result.folders, few_folders), _clusters(result.clusters, short))
        lines = lines if result.pairs is None else _pairs(result.pairs, short)
    write_lines(lines, output)


def write_lines(lines: Iterator[Line], output: Output) -> None:
    if output.terminal:
        _write_styled(lines, output)
    else:
        output.stream.writelines(map(_plain, lines))


def _plain(line: Line) -> str:
    return "".join([text for text, _ in line]) + "\n"


def _plain_page(page: Page) -> str:
    """What `_cluster` gives for each."""
    ids, first = page.member_ids(), page.first + 1
    titles = [
        listed([f"Cluster {number}" for number in range(first, first + len(page.redundant_bytes))]),
        worded(np.diff(page.bounds), lambda count: f"  {counted(count, 'document')}, "),
        worded(_alike_sizes(page.redundant_bytes), lambda count: f"{size(count)} redundant"),
        worded(page.numbers_differ, lambda differ: _label(differ) + "\n"),
    ]
    verdicts = np.select([page.is_keeper, page.identical], [-2, -1], page.similarity)
    members = [
        worded(verdicts, lambda value: (KEEP if value == -2 else _verdict(value, value == -1))[0]),
        worded(_alike_sizes(page.size), _size),
        as_they_are(ids),
        at_rows((listed(map(_why, page.reasons))[0], page.reason), page.bounds[:-1], len(ids)),
        always("\n", len(ids)),
    ]

    def special(row: int, member: NamedMember) -> str:
        why = page.reasons[page.reason[page.bounds.searchsorted(row)]] if page.is_keeper[row] else None
        return "".join(map(_plain, _member(member, why)))

    return page_text(page, titles, members, "\n", holding_any(ids, b"["), special)


def _alike_sizes(sizes: Ints) -> Ints:
    """Fewer distinct values, which `size` words the same: it rounds at multiples of 50."""
    return np.where((sizes < 1000) | (sizes % 50 == 0), sizes, sizes // 50 * 50 + 1)


def _write_styled(lines: Iterator[Line], output: Output) -> None:
    from rich.console import Console
    from rich.text import Text

    # The terminal wraps long names itself, so that they can be copied whole.
    console = Console(file=output.stream, soft_wrap=True, highlight=False)
    if console.no_color:
        console = Console(file=output.stream, soft_wrap=True, highlight=False, color_system=None)
    while page := list(islice(lines, 200)):
        console.print(Text("\n").join(Text.assemble(*line) for line in page))


def _folders(pairs: list[FolderPair], short: bool) -> Iterator[Line]:
    for pair in pairs[: FIRST_FOLDERS if short else None]:
        shares = " and ".join(
            f"{n:,} of {total:,}" for n, total in zip(pair.matching, pair.documents, strict=True)
        )
        facts = f"  {shares} documents match, {pair.identical:,} identical"
        facts += f", {size(pair.redundant_bytes)} redundant"
        yield [
            ("Similar folders  ", "bold"),
            (shown(pair.a), ""),
            ("  ~  ", "dim"),
            (shown(pair.b), ""),
            (facts, "dim"),
        ]
    if short and len(pairs) > FIRST_FOLDERS:
        yield more(counted(len(pairs) - FIRST_FOLDERS, "more pair") + " of folders")
    yield from [[]] * bool(pairs)


def _clusters(clusters: Clusters, short: bool) -> Iterator[Line]:
    for number, cluster in enumerate(islice(clusters, FIRST_FINDINGS if short else None), 1):
        yield from _cluster(number, cluster, short)
    if short and len(clusters) > FIRST_FINDINGS:
        yield more(counted(len(clusters) - FIRST_FINDINGS, "more cluster"))


def _cluster(number: int, cluster: NamedCluster, short: bool) -> Iterator[Line]:
    facts = f"  {counted(len(cluster.members), 'document')}, {size(cluster.redundant_bytes)} redundant"
    yield [(f"Cluster {number}", "bold"), (facts, "dim"), (_label(cluster.numbers_differ), "red")]
    members = cluster.members[: FIRST_MEMBERS if short and len(cluster.members) > FIRST_MEMBERS + 1 else None]
    for place, member in enumerate(members):
        yield from _member(member, None if place else cluster.why_kept)
    if unlisted := len(cluster.members) - len(members):
        yield more(f"{unlisted:,} more", indent=23)
    yield []


def _label(numbers_differ: bool) -> str:
    return "  (they differ mainly in numbers and dates)" * numbers_differ


def _why(why_kept: str) -> str:
    return f"  ({why_kept})"


def _member(member: NamedMember, why_kept: str | None) -> list[Line]:
    """Only the keeper has a reason."""
    verdict = KEEP if why_kept else _verdict(member.similarity, member.identical)
    line = [verdict, (_size(member.size), "dim"), *_name(member.name)]
    if why_kept or member.reference:
        line.append((_why(why_kept or "reference, kept"), "green"))
    if member.via:
        line.append((f"  (via {shown(member.via)})", "dim"))
    line += _attachments(member.attachments_differ) + [("  (new)", "bold magenta")] * bool(member.new)
    return [line, *heading(member.name, indent=23)]


def _size(count: int) -> str:
    return f"  {size(count):>8}  "


def _pairs(pairs: Iterable[NamedPair], short: bool) -> Iterator[Line]:
    for number, pair in enumerate(pairs):
        if short and number == FIRST_FINDINGS:
            yield more("more pairs")
            return
        yield [
            _verdict(pair.similarity, pair.identical),
            ("  ", ""),
            *_name(pair.a),
            ("  ~  ", "dim"),
            *_name(pair.b),
            *_attachments(pair.attachments_differ),
        ]
        yield from heading(pair.a, indent=13) + heading(pair.b, indent=13)


def _matches(pairs: list[NamedPair], short: bool) -> Iterator[Line]:
    for number, (query, group) in enumerate(groupby(pairs, key=lambda pair: pair.a)):
        if short and number == FIRST_FINDINGS:
            yield more("more queries")
            return
        yield [(text, style or "bold") for text, style in _name(query)]
        matches = list(group)
        for pair in matches[: FIRST_FINDINGS if short else None]:
            yield [
                _verdict(pair.similarity, pair.identical),
                ("  ", ""),
                *_name(pair.b),
                *_attachments(pair.attachments_differ),
            ]
            yield from heading(pair.b, indent=13)
        if short and len(matches) > FIRST_FINDINGS:
            yield more(f"{len(matches) - FIRST_FINDINGS:,} more", indent=13)
        yield []


def _verdict(similarity: float, identical: bool) -> tuple[str, str]:
    return (f"  {'identical':>9}", "cyan") if identical else (f"  {percent(similarity):>9}", "yellow")


def _name(name: Name) -> Line:
    return [
        (shown(name.id), ""),
        *((f"  [{shown(value)}]", "dim") for value in (name.details or {}).values()),
    ]


def heading(name: Name, indent: int) -> list[Line]:
    if not name.heading:
        return []
    date, sender, subject = (name.heading[key] for key in ("date", "sender", "subject"))
    facts = [date[:16].replace("T", " "), shortened(sender, 50), shortened(subject, 80) or "(no subject)"]
    return [[(" " * indent + shown("  ".join(filter(None, facts))), "dim")]]


def _attachments(differ: bool) -> Line:
    return [("  (attachments differ)", "red")] * differ


def more(what: str, indent: int = 0) -> Line:
    return [(f"{' ' * indent}... and {what}: --all shows everything", "dim")]
