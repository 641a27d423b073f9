"""The findings for a program."""

from neardup.jobs.check.findings import CheckResult, Location
from neardup.model.findings import Name
from neardup.reports.check.wording import as_json, message
from neardup.reports.json_report import SCHEMA
from neardup.reports.output import Output
from neardup.reports.records import Record, error_record, name_record, settings_record
from neardup.reports.text import readable


def write(result: CheckResult, output: Output) -> None:
    findings = [
        {
            "kind": "file" if each.words is None else "block",
            **_location(each.copy),
            "original": _location(each.original),
            "similarity": each.similarity,
            "identical": each.identical,
            "words": each.words,
            "message": message(each, result),
        }
        for each in result.findings
    ]
    counts = {"documents": result.documents, "findings": len(findings), "accepted": result.accepted}
    report = {
        "schema": SCHEMA,
        "settings": settings_record(result.settings),
        "summary": counts | {"skipped": result.skipped},
        "findings": findings,
        "stale": [
            {"copy": readable(each.copy.path), "original": readable(each.original.path)}
            for each in result.stale
        ],
        "errors": list(map(error_record, result.errors)),
    }
    output.stream.write(as_json(report))


def _location(location: Location) -> Record:
    first, last = location.lines or (1, None)
    return name_record(Name(location.name, location.path)) | {"start_line": first, "end_line": last}
