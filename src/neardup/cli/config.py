"""Settings from dedupe.toml, or from [tool.dedupe] in pyproject.toml.

Such a file comes with a repository that the user may not trust, so it can say only what is compared and how.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from neardup.model.errors import SettingsError, cause_of
from neardup.model.paths import real_path, relative_path
from neardup.readers.charsets import as_text

NAMES = ("dedupe.toml", "pyproject.toml")
IN_FORCE = "dedupe.settings"  # in the context: the file that was used, and its table
GLOBS, PATHS = ("include", "exclude", "allow", "prefer", "avoid"), ("reference", "template")
# fmt: off
ALLOWED = frozenset((
    *GLOBS, *PATHS, "threshold", "shingle-size", "shingle-unit", "across", "keep", "min-words", "common",
    "hidden", "no-ignore", "follow-symlinks", "download", "min-size", "max-size", "archives", "field",
    "id-field", "lines", "keep-quotes", "encoding", "raw", "code", "time-limit", "passages", "all-files",
    "since", "images", "ocr", "ocr-language", "no-text", "format",
    "all", "no-index", "wait", "jobs", "quiet", "verbose", "sketch", "signature-size", "error",
    "miss-rate", "bands", "rows", "min-support", "edited", "within-files", "join-spellings", "keep-by",
))
# fmt: on


def defaults_for(context: click.Context, named: str | None, folders: list[str]) -> dict[str, Any]:
    """From the named file, or else the nearest one to the first of these folders that has one."""
    paths = [Path(named)] if named else (path for folder in folders for path in _candidates(folder))
    for path in paths:
        if (table := _table_in(path, is_named=bool(named))) is not None:
            return _defaults_in(table, path, context)
    return {}


def _defaults_in(table: dict[str, Any], path: Path, context: click.Context) -> dict[str, Any]:
    """A command's own table beats the settings that all share. Every table is checked."""
    commands = {command.name: command for command in _commands(context)}
    tables = {name: own for name, own in table.items() if name in commands and isinstance(own, dict)}
    shared = {key: value for key, value in table.items() if key not in tables}
    defaults = dict(_checked(shared, path, context, context.command))
    for name, own in tables.items():
        found, takes = dict(_checked(own, path, context, commands[name])), dict(_options(commands[name]))
        for key in own:
            if key.replace("_", "-") not in takes:
                raise SettingsError(f"in '{path}', [{name}] has '{key}', which `dedupe {name}` does not take")
        if commands[name] is context.command:
            defaults, shared = defaults | found, shared | own
    context.meta[IN_FORCE] = real_path(path), shared
    return defaults


def _candidates(start: str) -> Iterator[Path]:
    """Up to the top of a git work tree."""
    first = Path(os.path.abspath(start))
    for folder in (first, *first.parents):
        yield from (folder / name for name in NAMES if os.path.isfile(folder / name))
        if os.path.lexists(folder / ".git"):
            return


def _table_in(path: Path, *, is_named: bool) -> dict[str, Any] | None:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SettingsError(f"cannot read the settings in '{path}': {cause_of(error)}") from error
    text = as_text(data)
    is_ours = is_named or path.name != "pyproject.toml"
    if not is_ours and not re.search(r"(?m)^\s*\[?[\s\"']*(?:tool[\s\"'.]+)?dedupe\b", text):
        return None
    import tomllib

    try:
        whole = tomllib.loads(re.sub("\r\n?", "\n", text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SettingsError(f"'{path}' is not valid TOML: {error}") from error
    if isinstance(tool := whole.get("tool"), dict) and "dedupe" in tool:
        table = tool["dedupe"]
    elif path.name == "pyproject.toml":
        table = None
    else:
        table = whole.get("dedupe", whole) if len(whole) == 1 else whole
    if not isinstance(table, dict | None):
        raise SettingsError(f"in '{path}', dedupe must be a table of settings")
    return table


def _checked(
    table: dict[str, Any], path: Path, context: click.Context, command: click.Command
) -> Iterator[tuple[str, Any]]:
    """Keys that only other commands take are checked too, and then have no effect."""
    everywhere = {flag: option for each in _commands(context) for flag, option in _options(each)}
    own = dict(_options(command))
    for spelt, value in table.items():
        key = spelt.replace("_", "-")
        if isinstance(value, dict):
            raise SettingsError(
                f"in '{path}', '{spelt}' is a table; only a command can have one, as in [rules]"
            )
        if key not in ALLOWED:
            raise SettingsError(f"in '{path}', {_refusal(spelt, key, key in everywhere)}")
        if key == "format":
            takers = [each for each in _commands(context) if value in _report_formats(each)]
            if not takers:
                raise SettingsError(f"in '{path}', format: no report has the format {value!r}")
            yield from [(key, value)] * (command in takers)
            continue
        option = own.get(key) or everywhere[key]
        try:
            value = _converted(value, option, context)
        except click.BadParameter as error:
            raise SettingsError(f"in '{path}', {spelt}: {error.message}") from error
        if key in PATHS:
            value = [relative_path(path.parent / os.path.expanduser(each)) for each in value]
        elif key in GLOBS:
            value = [each for glob in value for each in _anchored(glob, path.parent)]
        if key in own:
            yield option.name or key, value


def _converted(value: Any, option: click.Option, context: click.Context) -> Any:
    values = value if isinstance(value, list) and option.multiple else [value]
    for each in values:
        if option.is_flag != isinstance(each, bool) or not isinstance(each, str | int | float):
            wanted = (
                "true or false"
                if option.is_flag
                else "a string, or a list of them"
                if option.multiple
                else "one value"
            )
            raise click.BadParameter(
                f"it takes {wanted}, not {str(value).lower() if isinstance(value, bool) else repr(value)}"
            )
        option.type.convert(str(each), option, context)
    return list(map(str, values)) if option.multiple else value if option.is_flag else str(value)


def _refusal(spelt: str, key: str, is_an_option: bool) -> str:
    if is_an_option or key == "scheduler":
        return f"'{spelt}' is not allowed: a settings file cannot name an output, an action or a scheduler"
    from difflib import get_close_matches

    return f"'{spelt}' is not a setting; the nearest is '{get_close_matches(key.lower(), ALLOWED, 1, 0)[0]}'"


def _anchored(glob: str, folder: Path) -> list[str]:
    """One with a slash starts at the file's folder, wherever the command runs."""
    negation, pattern = "!" * glob.startswith("!"), glob.removeprefix("!")
    if "/" not in pattern.removesuffix("/"):
        return [glob]
    escaped = re.sub(r"[][*?{\\]", r"\\\g<0>", Path(real_path(folder)).as_posix().rstrip("/"))
    return [f"{negation}{escaped}/{pattern.removeprefix('./').lstrip('/')}"]


def _commands(context: click.Context) -> list[click.Command]:
    return list(getattr(context.find_root().command, "commands", {}).values())


def _options(command: click.Command) -> Iterator[tuple[str, click.Option]]:
    for each in command.params:
        if isinstance(each, click.Option):
            yield max(each.opts, key=len).lstrip("-"), each


def _report_formats(command: click.Command) -> tuple[str, ...]:
    option = dict(_options(command)).get("format")
    return getattr(option.type, "choices", ()) if option and option.envvar else ()
