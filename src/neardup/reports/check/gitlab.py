"""GitLab's code quality report."""

from neardup.jobs.check.findings import CheckResult
from neardup.reports.check.wording import as_json, fingerprints, message, rule_of
from neardup.reports.output import Output
from neardup.reports.text import readable


def write(result: CheckResult, output: Output) -> None:
    issues = [
        {
            "description": message(each, result),
            "check_name": rule_of(each),
            "fingerprint": fingerprint,
            "severity": "major" if each.words is None else "minor",
            "location": {
                "path": readable(each.copy.path),
                "lines": dict(zip(("begin", "end"), each.copy.lines or (1, 1), strict=True)),
            },
        }
        for each, fingerprint in zip(result.findings, fingerprints(result.findings), strict=True)
    ]
    output.stream.write(as_json(issues))
