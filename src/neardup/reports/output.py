"""Where a report goes, and the formats it can take."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, TextIO

if TYPE_CHECKING:
    from neardup.results import Result

MODULES = {
    "table": "table",
    "json": "json_report",
    "jsonl": "jsonl_report",
    "csv": "csv_report",
    "paths": "paths",
}
SUFFIXES = {".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".txt": "table"}


class Output(NamedTuple):
    stream: TextIO  # writes line ends and surrogate escapes as they are
    terminal: bool = False
    show_all: bool = False
    null: bool = False


def format_for(path: str) -> str | None:
    return SUFFIXES.get(os.path.splitext(path)[1].lower())


def write_report(result: "Result", format_name: str, output: Output) -> None:
    import_module(f"neardup.reports.{MODULES[format_name]}").write(result, output)
