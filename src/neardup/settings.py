"""What a scan is told, grouped by the stage that needs it."""

from dataclasses import dataclass, field, fields
from typing import Literal

from neardup.errors import SettingsError

Keep = Literal["first", "oldest", "newest", "longest"]
Unit = Literal["word", "char"]

LOWEST_THRESHOLD = 0.05
LONGEST_SHINGLE = 256


@dataclass(frozen=True)
class Inputs:
    """Where to look."""

    paths: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    listed: tuple[str, ...] = ()  # from --files-from: together they count as one more PATH


@dataclass(frozen=True)
class Selection:
    """Which files the walk takes."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    hidden: bool = False
    no_ignore: bool = False
    follow_symlinks: bool = False
    min_size: int = 0
    max_size: int | None = None
    own_files: tuple[str, ...] = ()  # what this run writes, and must not read

    def __post_init__(self) -> None:
        if self.max_size is not None and self.min_size > self.max_size:
            raise SettingsError("--min-size is larger than --max-size, so no file would be scanned")


@dataclass(frozen=True)
class Shaping:
    """All that shapes a document's features. One index serves one shaping."""

    shingle_size: int = 5
    shingle_unit: Unit = "word"
    raw: bool = False
    encoding: str | None = None
    archives: bool = False
    field: tuple[str, ...] = ()
    id_field: str | None = None
    lines: bool = False
    template_shingles: bytes = b""  # sorted 64-bit hashes, which the scan fills in from Settings.templates
    keep_quotes: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.shingle_size <= LONGEST_SHINGLE:
            raise SettingsError(
                f"--shingle-size must be from 1 to {LONGEST_SHINGLE}, not {self.shingle_size}"
            )
        if self.raw and (self.field or self.archives):
            raise SettingsError(
                f"--raw reads no formats, so it cannot go with {'--field' if self.field else '--archives'}"
            )
        if self.id_field is not None and not self.field:
            raise SettingsError("--id-field needs --field, to say which fields are compared")

    def identity(self) -> dict[str, object]:
        """Defaults are left out, so that a new setting does not disown the indexes made before it."""
        changed = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) != f.default}
        if changed.pop("template_shingles", None):
            import xxhash

            changed["template"] = xxhash.xxh3_64_hexdigest(self.template_shingles)
        return {"shingle_size": self.shingle_size, **changed}


@dataclass(frozen=True)
class Matching:
    """Which pairs count, and which member is kept."""

    threshold: float = 0.7
    across: bool = False
    keep: Keep = "first"

    def __post_init__(self) -> None:
        if not LOWEST_THRESHOLD <= self.threshold <= 1:
            raise SettingsError(f"--threshold must be from {LOWEST_THRESHOLD} to 1, not {self.threshold:g}")


@dataclass(frozen=True)
class Settings:
    selection: Selection = field(default_factory=Selection)
    shaping: Shaping = field(default_factory=Shaping)
    matching: Matching = field(default_factory=Matching)
    index: str | None = None
    no_index: bool = False
    jobs: int | None = None
    templates: tuple[str, ...] = ()
    time_limit: float = 60.0  # seconds for a small file
    wait: float = 120.0  # seconds, for another scan to finish with the index

    def __post_init__(self) -> None:
        if self.index is not None and self.no_index:
            raise SettingsError("--index and --no-index contradict each other; give one")
