"""One member or pair on each row."""

import csv
from collections.abc import Iterable, Iterator

from neardup.pipeline.results import Result, ScanResult
from neardup.reports.output import Output
from neardup.reports.records import Record, findings, kind_of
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
    details = ["key"] * (result.settings.shaping.id_field is not None) + HEADING * result.has_mail
    columns = columns + (
        [f"{side}_{each}" for side in "ab" for each in details] if kind == "pairs" else details
    )
    columns += ["attachments_differ"] * result.has_mail
    columns += ["new"] * (
        kind == "clusters" and isinstance(result, ScanResult) and bool(result.mark_reported)
    )
    write_rows(_rows(result), columns, output)


def write_rows(rows: Iterable[Record], columns: list[str], output: Output) -> None:
    writer = csv.writer(output.stream)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column), output.terminal) for column in columns] for row in rows)


def _rows(result: Result) -> Iterator[Record]:
    if result.pairs is not None:
        return findings(result)
    return (
        {"cluster": cluster["id"], **member} for cluster in findings(result) for member in cluster["members"]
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
