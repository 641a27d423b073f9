"""One member or pair on each row."""

import csv
import io
from collections.abc import Iterable

import numpy as np

from neardup.jobs.results import Result, ScanResult
from neardup.model.findings import NamedMember
from neardup.pipeline.pages import Page
from neardup.reports.columns import always, as_they_are, holding_any, listed, page_text, worded
from neardup.reports.output import Output
from neardup.reports.records import Record, findings, kind_of, member_record
from neardup.reports.text import escaped, round_down

COLUMNS = {
    "clusters": ["cluster", "id", "path", "keep", "similarity", "identical", "via", "size", "reference"],
    "pairs": ["a", "b", "similarity"],
    "matches": ["query", "id", "path", "similarity", "identical"],
}
HEADING = ["date", "sender", "subject"]
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write(result: Result, output: Output) -> None:
    columns = COLUMNS[kind := kind_of(result)]
    details = ["key"] * (result.settings.sketching.id_field is not None) + HEADING * result.has_mail
    columns = columns + (
        [f"{side}_{each}" for side in "ab" for each in details] if kind == "pairs" else details
    )
    columns += ["attachments_differ"] * result.has_mail
    columns += ["new"] * (
        kind == "clusters" and isinstance(result, ScanResult) and bool(result.mark_reported)
    )
    if isinstance(result, ScanResult) and result.pairs is None:
        write_rows([], columns, output)
        output.stream.writelines(_page(page, columns, output.terminal) for page in result.clusters.pages())
    else:
        write_rows(findings(result), columns, output)


def write_rows(rows: Iterable[Record], columns: list[str], output: Output) -> None:
    writer = csv.writer(output.stream)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column), output.terminal) for column in columns] for row in rows)


def _page(page: Page, columns: list[str], terminal: bool) -> str:
    """What `write_rows` gives for each member."""
    ids, count, (clusters, _) = page.member_ids(), len(page.size), listed([f"{id}," for id in page.ids()])
    cluster = np.repeat(np.arange(len(clusters)), np.diff(page.bounds))
    rest = "," * (len(columns) - len(COLUMNS["clusters"]))
    members = [
        (clusters, cluster),
        as_they_are(ids),
        always(",", count),
        as_they_are(page.paths()),
        *(
            worded(each, lambda value: f",{_cell(value, terminal)}")
            for each in (page.keep, page.similarity, page.identical)
        ),
        worded(page.size, lambda size: f",,{size},false{rest}\r\n"),
    ]

    def special(row: int, member: NamedMember) -> str:
        record = {"cluster": clusters.item(cluster[row]).decode()[:-1], **member_record(member)}
        csv.writer(text := io.StringIO()).writerow([_cell(record.get(name), terminal) for name in columns])
        return text.getvalue()

    first_bytes = np.frombuffer(ids.data, np.uint8)[ids.bounds[:-1]]
    return page_text(
        page, [], members, "", holding_any(ids, b'",[') | np.isin(first_bytes, list(b" =+-@")), special
    )


def _cell(value: object, terminal: bool) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{round_down(value, 6):.6f}"
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(FORMULA_STARTS) or value.startswith(("\t", "\r", "\n")):
        value = "'" + value
    return escaped(value) if terminal else value
