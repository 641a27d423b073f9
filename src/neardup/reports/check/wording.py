"""What every format says of a finding."""

import json
import os
import shlex
from collections import Counter
from collections.abc import Iterator

import xxhash

from neardup.jobs.check.findings import CheckResult, Finding, Location
from neardup.jobs.check.screening import BY_NAME
from neardup.reports.text import by_reason, counted, percent, shown

RULES = {"copied-file": "Copied file", "copied-block": "Copied block"}
ON_REQUEST = {"binary", "short", *BY_NAME}
STALE_NAMED = 5


def rule_of(finding: Finding) -> str:
    return "copied-file" if finding.words is None else "copied-block"


def first_line(location: Location) -> int:
    return location.lines[0] if location.lines else 1


def from_here(location: Location) -> str:
    """The id as the user would type it, but never with the two colons that start a CI runner's command."""
    name = os.path.relpath(location.real) + location.name[len(location.path) :]
    return shown("./" * name.lstrip().startswith("::") + name)


def with_lines(name: str, location: Location) -> str:
    return name + (":{}-{}".format(*location.lines) if location.lines else "")


def message(finding: Finding, result: CheckResult, original: str | None = None) -> str:
    """`original` is how to name that; by default, from the top of the repository."""
    original = original or with_lines(shown(finding.original.name), finding.original)
    if finding.copy.lines:
        size = counted(finding.words or 0, result.settings.sketching.word_name)
        return "lines {}-{} are copied from {} ({}, 100% similar)".format(*finding.copy.lines, original, size)
    likeness = f"{percent(finding.similarity)} similar"
    return f"copy of {original} ({'identical, ' * finding.identical}{likeness})"


def fingerprints(findings: list[Finding]) -> Iterator[str]:
    """Distinct, and the same when lines move."""
    met: Counter[bytes] = Counter()
    for each in findings:
        key = json.dumps([each.copy.name, each.original.name]).encode() + b"".join(sorted(each.block))
        met[key] += 1
        yield xxhash.xxh3_128_hexdigest(key + b"%d" % met[key])


def advice(result: CheckResult) -> str:
    checking, count = result.checking, len(result.findings)
    if not count:
        return f"No {'new ' * bool(result.accepted or checking.since)}copies."
    flags = [
        f"--{name}"
        for name, on in (("passages", checking.passages), ("code", result.settings.sketching.code))
        if on
    ]
    flags += ["--baseline", shlex.quote(checking.baseline)] if checking.baseline else []
    command = " ".join(["dedupe check", *flags, "--update-baseline"])
    return (
        f"{count:,} {'new ' * bool(result.accepted)}cop{'y' if count == 1 else 'ies'}. Fix: keep one and "
        f"reuse it. Or accept: add a `dedupe: ignore` comment, or run `{command}` and commit the baseline."
    )


def remarks(result: CheckResult, seconds: float) -> Iterator[tuple[str | None, str]]:
    if result.stale and not result.checking.update_baseline:
        pairs = [f"{each.copy.path} ~ {each.original.path}" for each in result.stale]
        named = ", ".join(pairs[:STALE_NAMED]) + ", ..." * (len(pairs) > STALE_NAMED)
        entries = "1 stale entry" if len(pairs) == 1 else f"{len(pairs):,} stale entries"
        yield "warning", f"the baseline has {entries}, which --update-baseline drops: {named}"
    parts = [f"checked {counted(result.documents, 'document')}"]
    parts += [f"{result.accepted:,} accepted in the baseline"] * bool(result.accepted)
    if result.skipped:
        way_back = " (see --all-files)" * any(reason in ON_REQUEST for reason in result.skipped)
        parts.append(f"left out {by_reason(result.skipped)}{way_back}")
    yield None, "; ".join([*parts, f"{seconds:.1f} s"])


def as_json(value: object) -> str:
    return json.dumps(value, indent=1).replace("##[", r"##\u005b") + "\n"
