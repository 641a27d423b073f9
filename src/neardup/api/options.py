"""The API's keyword options, which are the command's with underscores, and its progress callback."""

import os
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, TypedDict

from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.settings import Keep, SketchKind, Unit
from neardup.readers.charsets import codec_for

Path = str | os.PathLike[str]
Paths = Path | Iterable[Path]
Strings = str | Iterable[str]
Progress = Callable[[str, int, int], object]


class ComparingOptions(TypedDict, total=False):
    threshold: float
    shingle_size: int
    shingle_unit: Unit
    sketch: SketchKind
    signature_size: int
    error: float
    miss_rate: float
    bands: int
    rows: int


class TextOptions(ComparingOptions, total=False):
    keep: Keep
    jobs: int


class FileOptions(TextOptions, total=False):
    include: Strings
    exclude: Strings
    prefer: Strings
    avoid: Strings
    hidden: bool
    no_ignore: bool
    follow_symlinks: bool
    download: bool
    min_size: int
    max_size: int
    template: Paths
    code: bool
    images: bool
    ocr: bool
    ocr_language: str
    archives: bool
    field: Strings
    id_field: str
    lines: bool
    keep_quotes: bool
    encoding: str
    raw: bool
    time_limit: float
    wait: float


class ScanOptions(FileOptions, total=False):
    reference: Paths
    across: bool
    index: Path
    no_index: bool
    scheduler: object  # an address, "local", or a distributed.Client
    work_dir: Path


def checked(options: Mapping[str, Any], allowed: type) -> dict[str, Any]:
    """In the form that `settings_of` takes."""
    kinds, values = allowed.__annotations__, {}
    for name, value in options.items():
        if name not in kinds:
            raise SettingsError(
                f"'{name}' is not an option; the nearest is '{get_close_matches(name, kinds, 1, 0)[0]}'"
            )
        if value is not None:
            values[name] = _converted(name, value, kinds[name])
    if "encoding" in values:
        if (codec := codec_for(values["encoding"])) is None:
            raise SettingsError(f"{values['encoding']!r} is not a known encoding")
        values["encoding"] = codec
    if values.get("jobs", 1) < 1:
        raise SettingsError("jobs must be at least 1")
    return values


def as_paths(paths: Paths, name: str = "paths") -> tuple[str, ...]:
    try:
        return tuple(map(os.fsdecode, [paths] if isinstance(paths, str | bytes | os.PathLike) else paths))
    except TypeError as error:
        raise SettingsError(f"{name} must be one or several strings or paths, not {paths!r}") from error


def _converted(name: str, value: Any, kind: Any) -> Any:
    if kind is object:
        return value
    if kind in (Paths, Strings, Path):
        return as_paths([value], name)[0] if kind == Path else as_paths(value, name)
    plain: Any = kind if kind in (int, float, bool) else str
    if not isinstance(value, {int: Integral, float: Real, bool: Integral}.get(plain, str)):
        raise SettingsError(f"{name} must be of type {plain.__name__}, not {value!r}")
    return plain(value)


class Listener(Observer):
    def __init__(self, progress: Progress | None) -> None:
        if progress is not None and not callable(progress):
            raise SettingsError(f"progress must be a function of (stage, done, total), not {progress!r}")
        self._progress, self._stage, self._done, self._total = progress, "", 0, 0
        self.warnings: list[str] = []

    def begin(self, stage: str, unit: str) -> None:
        self._stage, self._done, self._total = stage, 0, 0

    def expect(self, amount: int) -> None:
        self._total += amount

    def advance(self, amount: int) -> None:
        self._done += amount
        if self._progress and amount:
            self._progress(self._stage, self._done, max(self._done, self._total))

    def warn(self, message: str) -> None:
        self.warnings.append(message)
