"""A line for each finding, as compilers print them."""

from neardup.jobs.check.findings import CheckResult
from neardup.reports.check.wording import advice, first_line, from_here, message, with_lines
from neardup.reports.output import Output


def write(result: CheckResult, output: Output) -> None:
    for each in result.findings:
        text = message(each, result, lambda location: with_lines(from_here(location), location))
        output.stream.write(f"{from_here(each.copy)}:{first_line(each.copy)}: {text}\n")
    output.stream.write(f"{advice(result)}\n" * bool(result.findings))
