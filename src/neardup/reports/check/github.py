"""Workflow commands, which GitHub Actions shows as annotations."""

from neardup.jobs.check.findings import CheckResult
from neardup.reports.check.wording import RULES, advice, message, rule_of
from neardup.reports.output import Output
from neardup.reports.text import escaped, readable, shown

IN_A_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
IN_A_PROPERTY = IN_A_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def write(result: CheckResult, output: Output) -> None:
    for each in result.findings:
        first, last = each.copy.lines or (1, 1)
        file = escaped(readable(each.copy.path).translate(IN_A_PROPERTY))
        # The log shows only the message, so that names the copy too.
        text = f"{shown(each.copy.name)}: {message(each, result)}".translate(IN_A_MESSAGE)
        output.stream.write(
            f"::error file={file},line={first},endLine={last},title={RULES[rule_of(each)]}::{text}\n"
        )
    output.stream.write(f"{advice(result)}\n" * bool(result.findings))
