"""One JSON object, written as it is made, with a finding on each line."""

import json
from collections.abc import Iterable
from typing import TextIO

from neardup.model.documents import Problem
from neardup.pipeline.results import Result
from neardup.reports.output import Output
from neardup.reports.records import Record, error_record, findings, kind_of, overview

SCHEMA = 1


def write(result: Result, output: Output) -> None:
    write_object(overview(result), kind_of(result), findings(result), result.errors, output)


def write_object(
    head: Record, kind: str, records: Iterable[Record], errors: list[Problem], output: Output
) -> None:
    head = {"schema": SCHEMA, **head}
    output.stream.write("{\n" + "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items()))
    _write_list(output.stream, kind, records)
    output.stream.write(",\n")
    _write_list(output.stream, "errors", map(error_record, errors))
    output.stream.write("\n}\n")


def _write_list(stream: TextIO, key: str, records: Iterable[Record]) -> None:
    stream.write(f'  "{key}": [')
    separator = "\n    "
    for record in records:
        stream.write(separator + json.dumps(record))
        separator = ",\n    "
    stream.write("\n  ]" if separator[0] == "," else "]")
