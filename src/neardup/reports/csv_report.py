"""One member or pair on each row."""

import csv
from collections.abc import Iterator

from neardup.reports.output import Output
from neardup.reports.records import Record, findings
from neardup.reports.text import escaped, round_down
from neardup.results import ScanResult

MEMBER_COLUMNS = ["cluster", "id", "path", "keep", "similarity", "identical", "via", "size", "reference"]
PAIR_COLUMNS = ["a", "b", "similarity"]
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write(result: ScanResult, output: Output) -> None:
    columns = MEMBER_COLUMNS if result.pairs is None else PAIR_COLUMNS
    if result.settings.shaping.id_field is not None:
        columns = columns + (["key"] if result.pairs is None else ["a_key", "b_key"])
    writer = csv.writer(output.stream)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column), output.terminal) for column in columns] for row in _rows(result))


def _rows(result: ScanResult) -> Iterator[Record]:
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
