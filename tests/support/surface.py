"""All that a user's program may rely on, as lines of text. Run it to print them."""

import dataclasses
import inspect
import json
import os
import sys
import tempfile
import typing
from importlib.metadata import entry_points

import click

import neardup
import neardup.toolbox
from neardup.cli.main import dedupe as root

from support.command import dedupe
from support.mail import mbox, message
from support.texts import chain, edited, lines, numbered, text, write

JSON_REPORTS = {
    "scan d --field text --id-field key --reference old": 3,
    "scan d --field text --id-field key --pairs": 3,
    "scan d/box --new --index news": 0,
    "scan d/a/00000.txt d/a/00001.txt": 0,
    "query d/a/00000.txt d/box#1 --in d --top 2": 3,
    "diff -v d/a/00000.txt d/b/00000.txt": 0,
    "passages d/a d/b --common 2": 0,
    "check d/a d/b --passages": 1,
    "clean d/a d/b --near": 0,
    "rules baskets": 0,
    "tune": 0,
    "tune d/a d/b": 0,
    "index info news": 0,
}
STATUSES = [
    "scan d/a",
    "check d/a",
    "check d",
    "scan gone",
    "scan --wrong",
    "scan d",
    "undo d",
    "index verify baskets",
]


def flags(command=root, name="dedupe"):
    for each in command.params:
        if isinstance(each, click.Argument):
            yield f"{name} takes {'many' if each.nargs < 0 else 'one'} {each.name}"
            continue
        kind = "a switch" if each.is_flag else "many values" if each.multiple else "a value"
        yield from (f"{name} {flag} is {kind}" for flag in (*each.opts, *each.secondary_opts))
        yield from (f"{name} {each.opts[-1]} may be {choice}" for choice in getattr(each.type, "choices", ()))
        if each.envvar:
            yield f"{name} {each.opts[-1]} follows {each.envvar}"
    for own, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {own}")


def signatures():
    yield from (
        f"the command is {each.value}" for each in entry_points(group="console_scripts", name="dedupe")
    )
    for module in (neardup, neardup.toolbox):
        for own in module.__all__:
            name, value = f"{module.__name__}.{own}", getattr(module, own)
            yield f"{name} exists"
            if not inspect.isclass(value):
                yield from _parameters(name, value)
            elif issubclass(value, Exception):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
            else:
                yield from _members(name, value)


def _members(name, kind):
    yield from _parameters(name, kind)
    yield from (
        f"{name}.{each.name} exists"
        for each in (dataclasses.is_dataclass(kind) and dataclasses.fields(kind)) or ()
    )
    for own, member in inspect.getmembers(kind):
        if (not own.startswith("_") or own in ("__enter__", "__exit__")) and not hasattr(tuple, own):
            yield f"{name}.{own} exists"
            yield from _parameters(f"{name}.{own}", member) if inspect.isroutine(member) else ()


def _parameters(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [
        each.name for each in parameters if each.default is each.empty and "VAR" not in each.kind.name
    ]
    yield f"{name} requires {', '.join(required) or 'nothing'}"
    for place, each in enumerate(parameters):
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if typing.get_origin(each.annotation) is typing.Unpack:
            yield from (f"{name} takes {key}" for key in typing.get_args(each.annotation)[0].__annotations__)
        else:
            yield f"{name} takes {each.name}{default}" + f" at {place}" * (each.kind != each.KEYWORD_ONLY)


def reports():
    """It writes into the current folder."""
    write(numbered([lines(seed) for seed in range(4)]), "d/a")
    write(numbered([lines(0) + "and more", lines(1), lines(2), lines(3, 8) + lines(5), lines(1, 9)]), "d/b")
    rows = "".join(json.dumps({"key": n, "text": edited(1, edits=n)}) + "\n" for n in range(2))
    write(numbered(chain(5)) | {"rows.jsonl": rows, "cut.pdf": "%PDF-1.4\n", "empty": ""}, "d")
    write(
        {
            "d/box": mbox([message(text(2), "1"), message(edited(2), "2")]),
            "old/a": lines(2),
            "baskets": "a b\n" * 3,
        }
    )
    for line, status in JSON_REPORTS.items():
        report = json.loads(dedupe(*line.split(), "--format", "json", status=status).out)
        yield from _fields(f"{line.split()[0]} JSON", report)
    for line in STATUSES:
        yield f"dedupe {line} exits with {dedupe(*line.split(), status=None).returncode}"


def _fields(path, value):
    if isinstance(value, dict):
        yield from (line for key, inner in value.items() for line in _fields(f"{path} {key}", inner))
    elif isinstance(value, list):
        yield from (line for inner in value for line in _fields(f"{path}[]", inner))
    else:
        yield f"{path} may be {type(value).__name__}"


def surface():
    return {*flags(), *signatures(), *reports()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["DEDUPE_CACHE_DIR"] = os.path.join(folder, "cache")
        sys.stdout.writelines(f"{line}\n" for line in sorted(surface()))
