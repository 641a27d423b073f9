"""A table for a pull request comment or a job summary."""

import re

from neardup.jobs.check.findings import CheckResult, Location
from neardup.reports.check.wording import advice, with_lines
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
        output.stream.write(f"| {_name(each.copy)} | {_name(each.original)} | {likeness}{size} |\n")
    output.stream.write("\n" * bool(result.findings) + advice(result) + "\n")


def _name(location: Location) -> str:
    """As code, in which nothing is a link or a mention. An odd name has its marks spelt as entities."""
    name = with_lines(shown(location.name), location)
    if re.fullmatch(r"[\w ./:#+@-]+", name):
        return f"`{name}`"
    return "<code>" + re.sub(r"[^\w ./-]|_", lambda found: f"&#{ord(found[0])};", name) + "</code>"
