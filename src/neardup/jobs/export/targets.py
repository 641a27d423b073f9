"""The formats that `export` writes, and which one a name asks for."""

import os
from typing import Literal, NamedTuple

from neardup.model.errors import SettingsError
from neardup.model.settings import Inputs, Settings, Sketching

MAIL_FORMATS = ("mbox", "maildir")
FORMATS = (*MAIL_FORMATS, "jsonl", "csv", "tsv", "parquet", "lines")
SUFFIXES = {f".{name}": name for name in FORMATS[:-1]} | {".mbx": "mbox", ".ndjson": "jsonl"}
COMPRESSED = (".gz", ".bz2", ".xz", ".zst")
OWN_FORMAT = "own"  # of each input, in a folder of rows

ParagraphBreak = Literal["blank-line", "line"]


class Target(NamedTuple):
    path: str
    format: str
    compression: str = ""  # its suffix

    @property
    def is_folder(self) -> bool:
        return self.format == "maildir" or not os.path.basename(self.path)


class Treatment(NamedTuple):
    """What is done to the documents."""

    near: bool = False
    mark: bool = False
    paragraphs: ParagraphBreak | None = None


def check_treatment(treatment: Treatment, target: Target, settings: Settings) -> None:
    given = {
        "--mark": treatment.mark,
        "--paragraphs": treatment.paragraphs,
        "--keep-by": settings.matching.keep_by,
    }
    sketching = settings.sketching
    for flag in filter(given.get, given):
        if target.format in MAIL_FORMATS or sketching.lines or not sketching.field:
            raise SettingsError(f"{flag} is for the rows of --field, not for mail or --lines")
    if treatment.mark and treatment.paragraphs:
        raise SettingsError("--mark takes nothing out, so it cannot go with --paragraphs")


def choose_target(path: str, named: str | None, inputs: Inputs, sketching: Sketching) -> Target:
    stem, suffix = os.path.splitext(path.lower())
    compression, suffix = (suffix, os.path.splitext(stem)[1]) if suffix in COMPRESSED else ("", suffix)
    chosen = named or ("lines" if sketching.lines else SUFFIXES.get(suffix))
    if not os.path.basename(path) and not named and (sketching.field or sketching.lines):
        return Target(path, OWN_FORMAT)
    if chosen is None and not sketching.field:
        name = os.path.basename(path).lower()
        if not name or "maildir" in name or (not suffix and "mbox" not in name and _holds_maildir(inputs)):
            chosen = "maildir"
        elif not suffix:
            chosen = "mbox"
    if chosen is None:
        raise SettingsError(
            f"the name '{path}' does not tell a format; end it in {', '.join(SUFFIXES)}, or in a slash for "
            "a folder, or give --format"
        )
    if chosen not in MAIL_FORMATS and not (
        sketching.lines if chosen == "lines" else sketching.field or sketching.lines
    ):
        raise SettingsError(
            f"writing {chosen} needs --field NAME, to say what is compared in each row, or --lines; mail "
            "goes to an mbox or a Maildir"
        )
    if compression and chosen in ("maildir", "parquet"):
        raise SettingsError(f"{chosen} cannot be written as a {compression} file")
    return Target(path, "lines" if sketching.lines and chosen not in MAIL_FORMATS else chosen, compression)


def _holds_maildir(inputs: Inputs) -> bool:
    return any(os.path.isdir(os.path.join(path, name)) for path in inputs.paths for name in ("cur", "new"))
