"""The formats that `export` writes, and which one a name asks for."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO, TYPE_CHECKING, NamedTuple, Protocol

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


@contextmanager
def open_writer(target: Target, draft: str, inputs: Inputs, *, only_one_file: bool) -> Iterator[Writer]:
    from neardup.jobs.export import mail, rows

    if target.format == "maildir":
        yield mail.MaildirWriter(draft, inputs.paths)
        return
    mode = 0o600 if target.format == "mbox" else 0o666
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        with ExitStack() as stack:
            out: IO[bytes] = (
                stack.enter_context(_compressor(file, target.compression)) if target.compression else file
            )
            text = rows.TextOutput(out, keeps_encoding=only_one_file)
            writer: Writer
            if target.format == "mbox":
                writer = mail.MboxWriter(out)
            elif target.format == "parquet":
                writer = import_module("neardup.jobs.export.parquet").ParquetWriter(out)
            elif target.format in ("csv", "tsv"):
                writer = rows.CsvWriter(text, tabs=target.format == "tsv")
            else:
                writer = rows.LineWriter(text)
            yield writer
            writer.finish()
        file.flush()
        os.fsync(file.fileno())


def _compressor(file: IO[bytes], suffix: str) -> IO[bytes]:
    from neardup.readers.formats.compressed import ZSTD

    if suffix == ".gz":  # `open` would store the draft's name in it
        return import_module("gzip").GzipFile("", "wb", 6, file)  # type: ignore[no-any-return]
    return import_module({".bz2": "bz2", ".xz": "lzma"}.get(suffix, ZSTD)).open(file, "wb")  # type: ignore[no-any-return]


def _holds_maildir(inputs: Inputs) -> bool:
    return any(os.path.isdir(os.path.join(path, name)) for path in inputs.paths for name in ("cur", "new"))
