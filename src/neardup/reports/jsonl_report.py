"""One cluster or pair on each line, as in the JSON report."""

import json
from collections.abc import Iterable

from neardup.jobs.results import Result
from neardup.reports.output import Output
from neardup.reports.records import Record, json_lines


def write(result: Result, output: Output) -> None:
    output.stream.writelines(json_lines(result, "", "\n"))


def write_records(records: Iterable[Record], output: Output) -> None:
    output.stream.writelines(json.dumps(record) + "\n" for record in records)
