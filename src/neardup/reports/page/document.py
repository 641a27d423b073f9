"""The page itself: its files, and the data that its script shows."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import TypeVar

from neardup.model.commands import command_line
from neardup.model.documents import Problem
from neardup.model.findings import Name
from neardup.model.settings import Inputs, Settings
from neardup.reports.output import Output
from neardup.reports.records import Record
from neardup.reports.text import readable, shown

Item = TypeVar("Item")

MOST_MEMBERS = 60_000
MOST_ERRORS = 1000


def write_page(data: Record, settings: Settings, errors: list[Problem], output: Output) -> None:
    style, script, page = (
        files(__package__).joinpath(f"report.{kind}").read_text("utf-8") for kind in ("css", "js", "html")
    )
    problems = [f"{shown(each.path)}: {shown(each.reason)}" for each in errors[:MOST_ERRORS]]
    data = data | {"errors": problems, "diff": _diff_command(settings), "noText": output.no_text}
    data["unit"] = settings.sketching.word_name
    sources = f"style-src {_source(style)}; script-src {_source(script)}"
    parts = {
        "STYLE": style,
        "SCRIPT": script,
        "POLICY": f"default-src 'none'; img-src data:; {sources}; base-uri 'none'; form-action 'none'",
        # With no "<" in it, nothing in the data can end its element.
        "DATA": as_json(data).replace("<", "\\u003c"),
    }
    output.stream.write(re.sub("@(STYLE|SCRIPT|POLICY|DATA)@", lambda found: parts[found[1]], page))


def as_json(data: object) -> str:
    return re.sub("[\ud800-\udfff]", "\ufffd", json.dumps(data, ensure_ascii=False, separators=(",", ":")))


def member_record(name: Name, output: Output, **facts: object) -> Record:
    record: Record = {"id": readable(name.id)} | {key: value for key, value in facts.items() if value}
    if not output.no_text and (name.heading or name.details):
        record["heading"] = name.heading or name.details
    return record


def while_room(groups: Iterable[tuple[Item, int]]) -> Iterator[Item]:
    """Each comes with its number of members."""
    members = 0
    for group, count in groups:
        if members >= MOST_MEMBERS:
            return
        members += count
        yield group


def clean_command(inputs: Inputs, settings: Settings) -> str:
    """With the options under which the ticked files match as they did here."""
    paths = [f"./{path}" if path.startswith("-") else readable(path) for path in inputs.paths]
    words = ["dedupe", "clean", *paths, *["--files-from", "FILE"] * bool(inputs.listed)]
    words += _repeated("--reference", inputs.references) + _flags(settings.matching, "threshold across")
    words += _flags(settings.selection, "hidden no_ignore follow_symlinks download include exclude")
    return command_line([*words, *_reading_flags(settings), "--only", "paths.txt"])


def _diff_command(settings: Settings) -> str:
    return command_line(["dedupe", "diff", *_reading_flags(settings)])


def _reading_flags(settings: Settings) -> list[str]:
    names = "raw code images ocr ocr_language lines keep_quotes shingle_size shingle_unit encoding field"
    return _flags(settings.sketching, names) + _repeated("--template", settings.templates)


def _flags(group: object, names: str) -> list[str]:
    """For those of these settings that are not at their defaults."""
    words = []
    for name in names.split():
        if (value := getattr(group, name)) != getattr(type(group), name):
            flag, values = "--" + name.replace("_", "-"), value if isinstance(value, tuple) else (str(value),)
            words += [flag] if value is True else _repeated(flag, values)
    return words


def _repeated(flag: str, values: Iterable[str]) -> list[str]:
    return [word for value in values for word in (flag, readable(value))]


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
