"""One JSON object, written as it is made, with a finding on each line."""

import json
from collections.abc import Iterable, Iterator
from typing import TextIO

from neardup.jobs.results import Result
from neardup.model.documents import Problem
from neardup.reports.output import Output
from neardup.reports.records import Record, error_record, json_lines, kind_of, overview

SCHEMA = 1
SEPARATOR = ",\n    "


def write(result: Result, output: Output) -> None:
    _write(overview(result), kind_of(result), json_lines(result, SEPARATOR, ""), result.errors, output)


def write_object(
    head: Record, kind: str, records: Iterable[Record], errors: list[Problem], output: Output
) -> None:
    _write(head, kind, _lines(records), errors, output)


def _lines(records: Iterable[Record]) -> Iterator[str]:
    return (SEPARATOR + json.dumps(record) for record in records)


def _write(head: Record, kind: str, lines: Iterator[str], errors: list[Problem], output: Output) -> None:
    head = {"schema": SCHEMA, **head}
    output.stream.write("{\n" + "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items()))
    _write_list(output.stream, kind, lines)
    output.stream.write(",\n")
    _write_list(output.stream, "errors", _lines(map(error_record, errors)))
    output.stream.write("\n}\n")


def _write_list(stream: TextIO, key: str, lines: Iterator[str]) -> None:
    first = next(lines, "")
    stream.write(f'  "{key}": [' + first.removeprefix(","))
    stream.writelines(lines)
    stream.write("\n  ]" if first else "]")
