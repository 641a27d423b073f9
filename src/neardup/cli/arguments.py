"""Arguments as Windows hands them over: with backslashes, and with their wildcards unexpanded."""

import glob
import os
from typing import Any

import click

IS_WINDOWS = os.name == "nt"


class AnyPath(click.Path):
    """It is checked later, with better messages; this gives completion."""

    def __init__(self) -> None:
        super().__init__(readable=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if IS_WINDOWS and isinstance(value, str) and not os.path.lexists(value):
            # PowerShell completes a folder as '.\My files\', and the last backslash then keeps the quote.
            value = os.path.expanduser(value[:-1] + os.sep if value.endswith('"') else value)
        return super().convert(value, param, ctx)


def with_wildcards_expanded(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
    """Click would expand those of every argument, and so take `--exclude *.log` for several PATHs."""
    if not IS_WINDOWS:
        return paths
    matches = (sorted(glob.glob(path.replace("[", "[[]"))) if {"*", "?"} & {*path} else [] for path in paths)
    return tuple(each for path, found in zip(paths, matches, strict=True) for each in found or [path])


def with_slashes(
    context: click.Context, parameter: click.Parameter, globs: tuple[str, ...]
) -> tuple[str, ...]:
    """In a settings file, which other systems read too, a backslash stays an escape."""
    is_typed = context.get_parameter_source(parameter.name or "") != click.core.ParameterSource.DEFAULT_MAP
    return tuple(each.replace("\\", "/") for each in globs) if IS_WINDOWS and is_typed else globs
