"""One cluster or pair on each line, as in the JSON report."""

import json

from neardup.reports.output import Output
from neardup.reports.records import findings
from neardup.results import Result


def write(result: Result, output: Output) -> None:
    output.stream.writelines(json.dumps(record) + "\n" for record in findings(result))
