"""Paths that compare equal however they were typed, on file systems that ignore case or Unicode form."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache


def real_path(path: str | os.PathLike[str]) -> str:
    """Absolute, with no link in it, and with each name as its folder lists it."""
    return real_paths([os.fspath(path)])[0]


def real_paths(paths: Iterable[str]) -> list[str]:
    """Each folder is looked at once."""

    def respelt(path: str) -> str:
        folder, name = os.path.split(path)
        if not name:
            return path
        return os.path.join(folder := respelt_folder(folder), _as_listed(folder, name))

    respelt_folder = cache(respelt)
    return [respelt(without_links(path)) for path in paths]


def without_links(path: str) -> str:
    """Absolute, and spelt as it was given."""
    try:
        return os.path.realpath(path)
    except OSError:  # Windows cannot tell on some virtual drives, nor Wine for a long path
        if os.path.islink(path := os.path.abspath(path)):
            raise
        folder, name = os.path.split(path)
        return os.path.join(without_links(folder), name) if name else path


def folded_name(name: str) -> str:
    """Equal for any two names that some file system takes for one."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).upper().casefold()).rstrip(". ")


def relative_path(path: str | os.PathLike[str], start: str = os.curdir) -> str:
    """Absolute, if it is on another drive."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return os.path.abspath(path)


def _as_listed(folder: str, name: str) -> str:
    path, other = os.path.join(folder, name), os.path.join(folder, name.swapcase())
    is_exact = name.isascii() and (other == path or not os.path.lexists(other))  # spares the listing
    if is_exact or not os.path.lexists(path):
        return name
    alike = _listing(folder, os.stat(folder).st_mtime_ns).get(folded_name(name))
    alike = alike or names_by_folded_form(folder).get(folded_name(name), [name])  # the time may lag
    return min(alike, key=lambda each: (each != name, each.casefold() != name.casefold()))


@lru_cache(64)
def _listing(folder: str, modified_ns: int) -> dict[str, list[str]]:
    """Kept until the folder changes, or asking for each of its names would take quadratic time."""
    return names_by_folded_form(folder)


def names_by_folded_form(folder: str, fold: Callable[[str], str] = folded_name) -> dict[str, list[str]]:
    """Empty, if the folder cannot be listed."""
    names = defaultdict(list)
    with suppress(OSError):
        for name in os.listdir(folder):
            names[fold(name)].append(name)
    return names
