"""Where a report goes, and the formats it can take."""

import os
import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TextIO

if TYPE_CHECKING:
    from neardup.jobs.results import Result

MODULES = {
    "table": "table",
    "json": "json_report",
    "jsonl": "jsonl_report",
    "csv": "csv_report",
    "paths": "paths",
}
SUFFIXES = {".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".txt": "table"}
SUFFIXES |= {".sarif": "sarif", ".md": "markdown", ".html": "html", ".htm": "html", ".xml": "junit"}
REPORT_START = (
    rb'\{\s+"schema": \d|\{"id": "\w{16}", "redundant_bytes"|\{"(?:a|query)": .*"similarity": '
    rb"|cluster,id,|a,b,similarity|query,id,|Cluster 1 |(?:.*\n)? +(?:identical|[\d.]+%)  |file: {5}"
    rb'| {10}keep  |id,path,matched,|\{"id": .*"matched": '
    rb'|Documents that share|Boilerplate  |passage,words,|\{"words": |(?:identical|[\d.]+% similar)\n- '
    rb'|\{\s+"\$schema".*sarif|\[\s*(?:\]|\{\s*"description")|### dedupe|::error '
    rb"|  Support  Sim|Threshold  Clusters|(?:\d+|No) bands? "
    rb"|.*:\d+: (?:copy of|lines \d)|Similar folders  |<!DOCTYPE html>\n<!-- dedupe report"
    rb'|<\?xml.*\n<testsuites name="dedupe'
)


class Output(NamedTuple):
    stream: TextIO  # writes line ends and surrogate escapes as they are
    terminal: bool = False
    show_all: bool = False
    null: bool = False
    no_text: bool = False

    @property
    def short(self) -> bool:
        """Whether to show only the start."""
        return self.terminal and not self.show_all


def format_for(path: str) -> str | None:
    return name if (name := SUFFIXES.get(os.path.splitext(path)[1].lower())) in MODULES else None


def looks_like_a_report(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4096)
        file.seek(max(0, path.stat().st_size - 2))
        ends_a_group = file.read() in (b"\n\n", b"\0\0")
    first_name = re.split(rb"[\n\0]", start)[0]
    return bool(re.match(REPORT_START, start)) or (ends_a_group and os.path.exists(first_name))


def write_report(result: "Result", format_name: str, output: Output) -> None:
    module = "page.scan" if format_name == "html" else MODULES[format_name]
    import_module(f"neardup.reports.{module}").write(result, output)
