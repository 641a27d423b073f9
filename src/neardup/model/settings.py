"""What a scan is told, grouped by the stage that needs it."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, get_args

from neardup.model.errors import SettingsError

Keep = Literal["original", "first", "oldest", "newest", "longest"]
LinkKind = Literal["reflink", "hard"]
SketchKind = Literal["fast", "classic"]
Unit = Literal["word", "char"]

LOWEST_THRESHOLD = 0.05
LONGEST_SHINGLE = 256
LARGEST_SIGNATURE = 10_000
MOST_MIN_WORDS = 100_000
# Tokens repeat far more than words do. docs/how-it-works/benchmarks.md has the figures behind these.
CODE_DEFAULTS = {"shingle_size": 12, "min_words": 100}
EDITED_MIN_WORDS = 15  # tokens need as many as without edits


@dataclass(frozen=True)
class Inputs:
    """Where to look."""

    paths: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    listed: tuple[str, ...] = ()  # from --files-from: together they count as one more PATH

    def __post_init__(self) -> None:
        """Windows takes either slash, but the stages that split names know only its own."""
        for each in fields(self) if os.altsep else ():
            own = (path if "://" in path else path.replace("/", os.sep) for path in getattr(self, each.name))
            object.__setattr__(self, each.name, tuple(own))

    def check_sides(self, matching: "Matching") -> None:
        if matching.across and len(self.paths) + len(self.references) + bool(self.listed) < 2:
            raise SettingsError("--across compares PATH arguments with each other; give at least two")


@dataclass(frozen=True)
class Selection:
    """Which files the walk takes."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    hidden: bool = False
    no_ignore: bool = False
    follow_symlinks: bool = False
    download: bool = False  # also files that a cloud drive holds only online
    min_size: int = 0
    max_size: int | None = None
    own_files: tuple[str, ...] = ()  # what this run writes, and must not read
    linked_mail: bool = False  # each hard link in a Maildir is a message, as a server takes it

    def __post_init__(self) -> None:
        if self.max_size is not None and self.min_size > self.max_size:
            raise SettingsError("--min-size is larger than --max-size, so no file would be scanned")


@dataclass(frozen=True)
class Sketching:
    """All that shapes a document's features. An index serves one of these."""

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
    code: bool = False
    images: bool = False
    ocr: bool = False
    ocr_language: str = "eng"
    page_shelf: str = ""  # this run's folder of recognised pages; no part of the identity
    sketch: SketchKind = "fast"
    signature_size: int = 256

    def __post_init__(self) -> None:
        _check_choice("--shingle-unit", self.shingle_unit, Unit)
        _check_choice("--sketch", self.sketch, SketchKind)
        if not 1 <= self.signature_size <= LARGEST_SIGNATURE:
            raise SettingsError(
                f"a signature has 1 to {LARGEST_SIGNATURE:,} slots, not {self.signature_size:,}"
            )
        if not 1 <= self.shingle_size <= LONGEST_SHINGLE:
            raise SettingsError(
                f"--shingle-size must be from 1 to {LONGEST_SHINGLE}, not {self.shingle_size}"
            )
        for name in ("field", "archives", "code", "images", "ocr"):
            if self.raw and getattr(self, name):
                raise SettingsError(f"--raw reads no formats, so it cannot go with --{name}")
        if self.code and (self.lines or self.shingle_unit != "word"):
            raise SettingsError("--code compares tokens, so it cannot go with --lines or --shingle-unit char")
        if self.ocr_language != Sketching.ocr_language and not self.ocr:
            raise SettingsError("--ocr-language needs --ocr")
        if self.id_field is not None and not self.field:
            raise SettingsError("--id-field needs --field, to say which fields are compared")

    @property
    def word_name(self) -> str:
        return "token" if self.code else "word"

    def identity(self) -> dict[str, object]:
        """Defaults are left out, so that a new setting does not disown the indexes made before it."""
        changed = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) != f.default}
        changed.pop("page_shelf", None)
        if changed.pop("template_shingles", None):
            import xxhash

            changed["template"] = xxhash.xxh3_64_hexdigest(self.template_shingles)
        return {"shingle_size": self.shingle_size, **changed}


class KeepBy(NamedTuple):
    field: str
    lowest: bool

    @classmethod
    def parse(cls, given: str) -> "KeepBy":
        field, _, order = given.rpartition(":")
        if field and order.lower() in ("lowest", "highest"):
            return cls(field, order.lower() == "lowest")
        return cls(given, False)


@dataclass(frozen=True)
class Matching:
    """Which pairs count, and which member is kept."""

    threshold: float = 0.7
    across: bool = False
    keep: Keep = "original"
    miss_rate: float = 0.001  # of pairs at the threshold
    bands: int | None = None  # these two are chosen for the miss rate, unless they are given
    rows: int | None = None
    prefer: tuple[str, ...] = ()  # globs
    avoid: tuple[str, ...] = ()
    keep_by: KeepBy | None = None

    def __post_init__(self) -> None:
        _check_choice("--keep", self.keep, Keep)
        if not 0 < self.miss_rate < 1:
            raise SettingsError(f"--miss-rate must be between 0 and 1, not {self.miss_rate:g}")
        if (self.bands, self.rows) != (None, None) and min(self.bands or 0, self.rows or 0) < 1:
            raise SettingsError("--bands and --rows go together, and each must be at least 1")
        if not LOWEST_THRESHOLD <= self.threshold <= 1:
            raise SettingsError(f"--threshold must be from {LOWEST_THRESHOLD} to 1, not {self.threshold:g}")


@dataclass(frozen=True)
class Sharing:
    """Which runs of words count as copied passages."""

    min_words: int = 30
    common: int = 50  # text in more documents than this is boilerplate
    edited: bool = False  # runs are joined across small changes
    within_files: bool = False
    min_run: int | None = None  # the exact runs that are always found, if that is not `min_words`
    close: bool = False  # an edited passage must match in about two words of three

    def __post_init__(self) -> None:
        if not 1 <= self.min_words <= MOST_MIN_WORDS:
            raise SettingsError(f"--min-words must be from 1 to {MOST_MIN_WORDS:,}, not {self.min_words}")
        if self.common < 1:
            raise SettingsError(f"--common must be at least 1, not {self.common}")


@dataclass(frozen=True)
class Checking:
    """What `check` is told besides."""

    passages: bool = False
    since: str | None = None
    allow: tuple[str, ...] = ()
    all_files: bool = False
    baseline: str | None = None
    update_baseline: bool = False
    settings_file: str | None = None  # for a hint, as is the next
    allow_as_written: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.since is not None and not self.since.strip().removesuffix("origin/"):
            raise SettingsError(f"--since '{self.since}' names no branch or commit; is a variable unset?")
        if self.update_baseline and self.since is not None:
            raise SettingsError("--update-baseline accepts all copies, so it cannot go with --since")

    def baseline_in(self, root: str) -> str:
        return self.baseline or os.path.join(root, ".dedupe-baseline.json")


@dataclass(frozen=True)
class Settings:
    selection: Selection = field(default_factory=Selection)
    sketching: Sketching = field(default_factory=Sketching)
    matching: Matching = field(default_factory=Matching)
    index: str | None = None
    no_index: bool = False
    jobs: int | None = None
    templates: tuple[str, ...] = ()
    time_limit: float = 60.0  # seconds for a small file
    wait: float = 120.0  # seconds, for another scan to finish with the index
    sharing: Sharing = field(default_factory=Sharing)
    scheduler: object = None  # an address, "local", or a distributed.Client
    work_dir: str | None = None  # that the workers share
    mail_folders: Literal["trash_last", "filed_first"] | None = None  # their say in keep order

    def __post_init__(self) -> None:
        if self.index is not None and self.no_index:
            raise SettingsError("--index and --no-index contradict each other; give one")
        if self.scheduler is not None and self.index is not None:
            raise SettingsError("a scan on a cluster keeps no index, so --scheduler cannot go with --index")
        if self.scheduler is not None and self.sketching.ocr:
            raise SettingsError("--ocr keeps its pages in an index, so it cannot go with --scheduler")
        if (slots := (self.matching.bands or 0) * (self.matching.rows or 0)) > self.sketching.signature_size:
            raise SettingsError(
                f"--bands times --rows is {slots:,}, over the --signature-size, "
                f"{self.sketching.signature_size}"
            )

    @property
    def has_work_folder(self) -> bool:
        """In place of an index, which --index and --ocr insist on."""
        is_wanted = bool(self.work_dir) and self.index is None and not self.sketching.ocr
        return is_wanted or self.scheduler is not None


def settings_of(given: Mapping[str, Any]) -> Settings:
    """From values by the names of the options. Those that are missing or None get their defaults."""
    values = {key: value for key, value in given.items() if value is not None}
    values.setdefault("ocr", "ocr_language" in values)
    if "keep_by" in values:
        values["keep_by"] = KeepBy.parse(values["keep_by"])
    if "error" in values:
        if "signature_size" in values:
            raise SettingsError("--error and --signature-size say the same thing; give one")
        values["signature_size"] = size_for_error(values["error"])
    values.setdefault(
        "signature_size", max(Sketching.signature_size, values.get("bands", 0) * values.get("rows", 0))
    )
    if values.get("edited") and not values.get("code") and "min_words" not in values:
        values |= {"min_words": EDITED_MIN_WORDS, "min_run": Sharing.min_words}
    values = (
        (CODE_DEFAULTS if values.get("code") else {}) | {"templates": values.get("template", ())} | values
    )

    def made(kind: Any) -> Any:
        return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})

    values |= {kind.__name__.lower(): made(kind) for kind in (Selection, Sketching, Matching, Sharing)}
    settings: Settings = made(Settings)
    return settings


def size_for_error(error: float) -> int:
    """The size of a sketch whose estimates have at most this standard error: 1 / error ** 2."""
    if not 1e-9 <= error <= 1:
        raise SettingsError(f"an error bound must be above 0 and at most 1, not {error:g}")
    return math.ceil(round(error**-2, 6))


def _check_choice(flag: str, value: str, choices: object) -> None:
    if value not in get_args(choices):
        raise SettingsError(f"{flag} must be one of {', '.join(get_args(choices))}, not {value!r}")
