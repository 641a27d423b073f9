"""SARIF 2.1.0, with all that GitHub's code scanning asks for besides."""

import os
import re
from contextlib import closing, suppress
from functools import lru_cache
from urllib.parse import quote

from neardup.jobs.check.findings import CheckResult, Finding, Location
from neardup.model.version import __version__
from neardup.readers.charsets import as_text
from neardup.readers.stream import FileStream
from neardup.reports.check.wording import RULES, as_json, fingerprints, from_the_top, message, rule_of
from neardup.reports.output import Output
from neardup.reports.records import Record
from neardup.reports.text import shown

SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
MOST_RESULTS, MOST_RELATED = 25_000, 100  # GitHub refuses more results, and shows no more locations
MEASURED_BYTES = 8 << 20
DESCRIPTIONS = {
    "copied-file": "This file is the same as another, or nearly so.",
    "copied-block": "These lines are also in another place.",
}
HELP = (
    "Keep one and reuse it. To accept the copy, run `dedupe check --update-baseline` and commit the baseline."
)


def write(result: CheckResult, output: Output) -> None:
    findings = result.findings[:MOST_RESULTS]
    notices = [("error", f"{shown(each.path)}: {shown(each.reason)}") for each in result.errors]
    notices += [("warning", f"only the first {MOST_RESULTS:,} findings are listed")] * (
        findings != result.findings
    )
    rules = [
        {
            "id": rule,
            "name": title.title().replace(" ", ""),
            "shortDescription": {"text": title},
            "fullDescription": {"text": DESCRIPTIONS[rule]},
            "help": {"text": HELP},
        }
        for rule, title in RULES.items()
    ]
    notifications = [{"level": level, "message": _message(text)} for level, text in notices]
    run = {
        "tool": {"driver": {"name": "dedupe", "version": __version__, "rules": rules}},
        "invocations": [{"executionSuccessful": True, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "results": [
            _result(each, key, result) for each, key in zip(findings, fingerprints(findings), strict=True)
        ],
    }
    output.stream.write(as_json({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))


def _result(finding: Finding, fingerprint: str, result: CheckResult) -> Record:
    related = [finding.original, *(each.copy for each in finding.folded[: MOST_RELATED - 1])]

    def linked(location: Location) -> str:
        name = re.sub(r"[][\\]", r"\\\g<0>", from_the_top(location))
        return f"[{name}]({related.index(location) + 1})" if location in related else name

    return {
        "ruleId": rule_of(finding),
        "level": "error",
        "message": _message(message(finding, result, linked)),
        "locations": [_location(finding.copy)],
        "relatedLocations": [
            {"id": number, **_location(each), "message": {"text": "a copy" if number > 1 else "the original"}}
            for number, each in enumerate(related, 1)
        ],
        "partialFingerprints": {"dedupeCopy/v1": fingerprint},
    }


def _message(text: str) -> Record:
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(location: Location) -> Record:
    """A whole file has all its lines, since a pull request shows only results on lines that it changes."""
    lengths = _line_lengths(location.real)
    first, last = location.lines or (1, len(lengths))
    end = lengths[last - 1] + 1 if last <= len(lengths) else 1
    region = {"startLine": first, "startColumn": 1, "endLine": last, "endColumn": end}
    return {
        "physicalLocation": {"artifactLocation": {"uri": quote(os.fsencode(location.path))}, "region": region}
    }


@lru_cache(16)
def _line_lengths(path: str) -> list[int]:
    with suppress(OSError), closing(FileStream(path)) as stream:
        return list(map(len, re.split("\r?\n", as_text(stream.read(MEASURED_BYTES)).rstrip("\r\n"))))
    return [0]
