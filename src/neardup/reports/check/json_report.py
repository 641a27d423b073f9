"""The findings for a program."""

from neardup.jobs.check.findings import CheckResult, CopiedFolder, Finding, Location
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
            "places": list(map(_location, each.places)),
            "folder": finding.folder and _folder(finding.folder),
        }
        for finding in result.findings
        for each in _unfolded(finding)
    ]
    counts = {"documents": result.documents, "findings": len(findings), "accepted": result.accepted}
    report = {
        "schema": SCHEMA,
        "settings": settings_record(result.settings),
        "summary": counts | {"skipped": result.skipped, "blocks_left_out": result.blocks_left_out},
        "findings": findings,
        "stale": [
            {"copy": readable(each.copy.path), "original": readable(each.original.path)}
            for each in result.stale
        ],
        "suggested_allow": list(map(readable, result.suggested_allow)),
        "errors": list(map(error_record, result.errors)),
    }
    output.stream.write(as_json(report))


def _unfolded(finding: Finding) -> list[Finding]:
    """A folder is one line for people, but a program needs each of its copied files."""
    return [each._replace(folded=(), folder=None) for each in finding.parts] if finding.folder else [finding]


def _location(location: Location) -> Record:
    first, last = location.lines or (1, None)
    return name_record(Name(location.name, location.path)) | {"start_line": first, "end_line": last}


def _folder(folder: CopiedFolder) -> Record:
    path, original = (readable(each.rstrip("/") or ".") for each in (folder.path, folder.original))
    return {"path": path, "original": original, "copies": folder.copies, "files": folder.files}
