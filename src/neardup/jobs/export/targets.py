"""The formats that `export` writes, and which one a name asks for."""

import os
from typing import TYPE_CHECKING, NamedTuple, Protocol

from neardup.model.errors import SettingsError
from neardup.model.settings import Inputs, Sketching

if TYPE_CHECKING:
    from neardup.model.documents import File, Piece

MAIL_FORMATS = ("mbox", "maildir")
FORMATS = (*MAIL_FORMATS, "jsonl", "csv", "tsv", "parquet", "lines")
SUFFIXES = {f".{name}": name for name in FORMATS[:-1]} | {".mbx": "mbox", ".ndjson": "jsonl"}
COMPRESSED = (".gz", ".bz2", ".xz", ".zst")

Encoding = tuple[str, bool]  # a codec, and whether there is a byte-order mark


class Target(NamedTuple):
    path: str
    format: str
    compression: str = ""  # its suffix

    @property
    def is_folder(self) -> bool:
        return self.format == "maildir" or (self.format == "mbox" and not os.path.basename(self.path))


class Writer(Protocol):
    def add(self, piece: "Piece", file: "File", encoding: Encoding) -> None:
        """`encoding` is that of the file."""

    def pass_over(self, piece: "Piece", file: "File", encoding: Encoding) -> None:
        """A dropped row still tells the columns."""

    def finish(self) -> None: ...


def choose_target(path: str, named: str | None, inputs: Inputs, sketching: Sketching) -> Target:
    stem, suffix = os.path.splitext(path.lower())
    compression, suffix = (suffix, os.path.splitext(stem)[1]) if suffix in COMPRESSED else ("", suffix)
    chosen = named or ("lines" if sketching.lines else SUFFIXES.get(suffix))
    if chosen is None and not sketching.field:
        name = os.path.basename(path).lower()
        if not name or "maildir" in name or (not suffix and "mbox" not in name and _holds_maildir(inputs)):
            chosen = "maildir"
        elif not suffix:
            chosen = "mbox"
    if chosen is None:
        raise SettingsError(
            f"the name '{path}' does not tell a format; end it in {', '.join(SUFFIXES)}, or give --format"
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
