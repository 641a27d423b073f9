"""What every format says of a finding."""

import json
from collections import Counter
from collections.abc import Callable, Iterator

import xxhash

from neardup.jobs.check.findings import CheckResult, Finding, Location
from neardup.jobs.check.naming import BY_NAME
from neardup.model.commands import command_line
from neardup.model.paths import relative_path
from neardup.reports.text import by_reason, counted, percent, shown

RULES = {"copied-file": "Copied file", "copied-block": "Copied block"}
ON_REQUEST = {"binary", "short", "data", *BY_NAME}
STALE_NAMED, PLACES_NAMED = 5, 3


def rule_of(finding: Finding) -> str:
    return "copied-file" if finding.words is None else "copied-block"


def first_line(location: Location) -> int:
    return location.lines[0] if location.lines else 1


def from_here(location: Location) -> str:
    """The id as the user would type it, but never with the two colons that start a CI runner's command."""
    name = relative_path(location.real) + location.name[len(location.path) :]
    return shown("./" * name.lstrip().startswith("::") + name)


def with_lines(name: str, location: Location) -> str:
    return name + (":{}-{}".format(*location.lines) if location.lines else "")


def from_the_top(location: Location) -> str:
    return with_lines(shown(location.name), location)


def message(finding: Finding, result: CheckResult, named: Callable[[Location], str] = from_the_top) -> str:
    if folder := finding.folder:
        copy, original = (
            named(_folder_of(each, path)).rstrip("/") + "/"
            for each, path in ((finding.copy, folder.path), (finding.original, folder.original))
        )
        fact = "holds copies of its own text" if copy == original else f"is a copy of {original}"
        return f"the folder {copy} {fact} ({folder.copies:,} of its {folder.files:,} files)"
    likeness = f"{percent(finding.similarity)} similar"
    if not finding.copy.lines:
        return f"copy of {named(finding.original)} ({'identical, ' * finding.identical}{likeness})"
    size = counted(finding.words or 0, result.settings.sketching.word_name)
    others = [named(each.copy) for each in finding.folded[:PLACES_NAMED]]
    more = f" and {len(finding.folded) - PLACES_NAMED:,} more" * (len(finding.folded) > PLACES_NAMED)
    also = f"; {len(finding.places):,} places, with {', '.join(others)}{more}" * bool(others)
    first, last = finding.copy.lines
    return f"lines {first}-{last} are copied from {named(finding.original)} ({size}, {likeness}){also}"


def _folder_of(file: Location, folder: str) -> Location:
    real = file.real[: len(file.real) - len(file.path) + len(folder)] or "."
    return Location(folder or ".", folder or ".", real)


def fingerprints(findings: list[Finding]) -> Iterator[str]:
    """Distinct, and the same when lines move."""
    met: Counter[bytes] = Counter()
    for each in findings:
        key = json.dumps([each.copy.name, each.original.name]).encode() + b"".join(sorted(each.block))
        met[key] += 1
        yield xxhash.xxh3_128_hexdigest(key + b"%d" % met[key])


def advice(result: CheckResult) -> str:
    checking, count = result.checking, sum(len(each.parts) for each in result.findings)
    if not count:
        return f"No {'new ' * bool(result.accepted or checking.since)}copies."
    sharing = result.settings.sharing
    given = {"passages": checking.passages, "code": result.settings.sketching.code, "edited": sharing.edited}
    given |= {"within-files": sharing.within_files, "all-files": checking.all_files}
    flags = [f"--{name}" for name, on in given.items() if on]
    flags += ["--baseline", checking.baseline] if checking.baseline else []
    command = command_line(["dedupe", "check", *result.needed_paths, *flags, "--update-baseline"])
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
    if omissions := left_out(result):
        can_return = ON_REQUEST & result.skipped.keys() or result.blocks_left_out.keys() - {"imports"}
        parts.append(
            f"left out {omissions}"
            + " (see --all-files)" * bool(can_return and not result.checking.all_files)
        )
    yield None, "; ".join([*parts, f"{seconds:.1f} s"])
    if result.suggested_allow and not result.checking.update_baseline:
        where = settings_place(result)
        yield (
            "hint",
            f"most lie in fixtures or examples; to accept those, put {where}: {allow_setting(result)}",
        )


def left_out(result: CheckResult) -> str:
    files = {reason: count for reason, count in result.skipped.items() if reason != "data"}
    parts = [by_reason(files)] * bool(files)
    parts += [f"the blocks of {counted(data, 'data file')}"] if (data := result.skipped.get("data")) else []
    if blocks := result.blocks_left_out:
        parts.append(f"{counted(sum(blocks.values()), 'shared run')} ({by_reason(blocks)})")
    return ", and ".join(parts)


def settings_place(result: CheckResult) -> str:
    name = shown(relative_path(file)) if (file := result.checking.settings_file) else "dedupe.toml"
    return "under [tool.dedupe] " * name.endswith("pyproject.toml") + f"in {name}"


def allow_setting(result: CheckResult) -> str:
    return f"allow = {json.dumps(result.suggested_allow, ensure_ascii=False)}"


def as_json(value: object) -> str:
    return json.dumps(value, indent=1).replace("##[", r"##\u005b") + "\n"
