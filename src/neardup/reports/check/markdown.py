"""A table for a pull request comment or a job summary."""

import re

from neardup.jobs.check.findings import CheckResult
from neardup.reports.check.wording import PLACES_NAMED, advice, allow_setting, from_the_top
from neardup.reports.output import Output
from neardup.reports.text import counted, percent, shown


def write(result: CheckResult, output: Output) -> None:
    unit = result.settings.sketching.word_name
    output.stream.write(
        "### dedupe check\n\n" + "| Copy | Original | Similarity |\n|---|---|---|\n" * bool(result.findings)
    )
    for each in result.findings:
        likeness = "identical" if each.identical else percent(each.similarity)
        size = f", {counted(each.words, unit)}" if each.words else ""
        copy, original = _code(from_the_top(each.copy)), _code(from_the_top(each.original))
        if folder := each.folder:
            copy, original = (_code(shown(path or "./")) for path in (folder.path, folder.original))
            likeness = f"{folder.copies:,} of {folder.files:,} files"
        elif each.folded:
            copy = ", ".join([copy, *(_code(from_the_top(at.copy)) for at in each.folded[:PLACES_NAMED])])
            size += f", {len(each.places):,} places"
        output.stream.write(f"| {copy} | {original} | {likeness}{size} |\n")
    output.stream.write("\n" * bool(result.findings) + advice(result) + "\n")
    if result.suggested_allow and result.findings:
        setting = _code(shown(allow_setting(result)))
        output.stream.write(f"\nMost lie in fixtures or examples, which the setting {setting} accepts.\n")


def _code(name: str) -> str:
    """As code, in which nothing is a link or a mention. An odd name has its marks spelt as entities."""
    if re.fullmatch(r"[\w ./:#+@-]+", name):
        return f"`{name}`"
    return "<code>" + re.sub(r"[^\w ./-]|_", lambda found: f"&#{ord(found[0])};", name) + "</code>"
