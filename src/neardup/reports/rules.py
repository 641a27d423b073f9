"""The report of `dedupe rules`."""

from collections.abc import Iterator
from itertools import islice

from neardup.jobs.rules import Association, Associations
from neardup.model.documents import Problem
from neardup.reports import csv_report, json_report, jsonl_report, table
from neardup.reports.output import Output
from neardup.reports.records import Record
from neardup.reports.table import FIRST_FINDINGS, Line
from neardup.reports.text import counted, percent, shown


def write(
    rules: Associations, settings: Record, errors: list[Problem], format_name: str, output: Output
) -> None:
    records = (rule._asdict() for rule in rules)
    if format_name == "json":
        summary = {"baskets": rules.baskets.total, "items": len(rules.baskets.items), "pairs": len(rules)}
        json_report.write_object({"settings": settings, "summary": summary}, "pairs", records, errors, output)
    elif format_name == "jsonl":
        jsonl_report.write_records(records, output)
    elif format_name == "csv":
        csv_report.write_rows(records, list(Association._fields), output)
    elif len(rules):
        table.write_lines(_lines(rules, short=output.short), output)


def _lines(rules: Associations, *, short: bool) -> Iterator[Line]:
    yield [("  Support  Similarity  A -> B  B -> A        Lift  A  ~  B", "bold")]
    for each in islice(rules, FIRST_FINDINGS if short else None):
        confidences = f"{percent(each.confidence_ab):>8}{percent(each.confidence_ba):>8}"
        yield [
            (f"{each.support:9,}", ""),
            (f"{percent(each.similarity):>12}", "yellow"),
            (f"{confidences}{each.lift:12,.2f}  ", "dim"),
            (f"{shown(each.a)}  ~  {shown(each.b)}", ""),
        ]
    if short and len(rules) > FIRST_FINDINGS:
        yield table.more(counted(len(rules) - FIRST_FINDINGS, "more pair"))
