"""Writing a mailbox or a data set again, without its duplicates."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import IO

import numpy as np

from neardup.jobs.drafts import new_path
from neardup.jobs.export import mail, rows
from neardup.jobs.export.filing import Filings
from neardup.jobs.export.targets import MAIL_FORMATS, Target, Writer
from neardup.jobs.plan import Plan, make_plan
from neardup.match.catalog import Catalog
from neardup.model.arrays import Flags
from neardup.model.documents import REFERENCE, File, Piece, Problem, document_id, source_of
from neardup.model.errors import NeardupError, OutputError, SettingsError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned
from neardup.readers.formats.compressed import ZSTD
from neardup.readers.mail.folders import folder_of
from neardup.readers.mail_stores import is_in_maildir, is_maildir
from neardup.readers.outlook.library import NEEDS_LIBPFF, UNREAD
from neardup.readers.reading import Reading
from neardup.readers.registry import reading_of
from neardup.readers.source import Source


@dataclass
class Exported:
    plan: Plan
    written: int = 0
    left_out: list[str] = field(default_factory=list)  # files that hold nothing of the kind that is written
    merged_folders: int = 0  # of mail, which are now one mbox


@contextmanager
def export(
    inputs: Inputs, settings: Settings, target: Target, observer: Observer, *, near: bool
) -> Iterator[Exported]:
    """The output gets its name when the block ends without an error."""
    if is_maildir(above := os.path.dirname(os.path.abspath(target.path))) or is_in_maildir(
        f"{above}{os.sep}1"
    ):
        raise SettingsError(
            f"'{target.path}' is inside a Maildir, which export never writes to; choose another place"
        )
    if target.format in MAIL_FORMATS and settings.matching.keep == "original":
        settings = replace(settings, mail_folders="trash_last")
    with new_path(target.path, folder=target.is_folder) as draft:
        plan = scan_files(partial(_plan, target=target, near=near), inputs, settings, observer)
        files = {id: file for id, file in plan.catalog.files.items() if file.argument != REFERENCE}
        copier, filings = _Copier(plan, target), Filings(inputs.paths)
        observer.begin("Writing", "files")
        observer.expect(len(files))
        with _open_writer(target, draft, filings, only_one_file=len(files) == 1) as writer:
            for source in sorted(files, key=lambda source: _order(files[source])):
                copier.copy(source, files[source], writer)
                observer.advance(1)
        copier.check_all_were_met()
        copier.exported.merged_folders = 0 if target.is_folder else len(copier.folders)
        yield copier.exported


def _plan(scanned: Scanned, target: Target, near: bool) -> Plan:
    catalog = scanned.catalog
    is_mail = target.format in MAIL_FORMATS
    if is_mail and UNREAD in scanned.census.bytes_only:
        raise SettingsError(NEEDS_LIBPFF)
    fits = catalog.is_message & ~_of_outlook(catalog) if is_mail else catalog.labelled & ~catalog.is_message
    if not (fits & ~catalog.reference).any() and (~catalog.reference).any():
        wanted = "no mail that can be written as it is" if is_mail else "no rows"
        raise SettingsError(
            f"the input holds {wanted}; mail goes to an mbox or a Maildir, rows (--field) to JSON Lines, CSV "
            "or Parquet, and `dedupe clean` is for whole files"
        )
    return make_plan(scanned, fits | catalog.reference, fits, near=near)


def _of_outlook(catalog: Catalog) -> Flags:
    """A .msg file does not hold its message in a form that a mailbox could take unchanged."""
    sources = [id for id, file in catalog.files.items() if file.real.lower().endswith(".msg")]
    return np.isin(source_of(catalog.id), sources)


def _order(file: File) -> tuple[int, str, int, str]:
    """By name, but MH's numbers by their value."""
    folder, name = os.path.split(file.shown)
    return file.argument, folder, int(name) if name.isdecimal() else -1, name


class _Copier:
    """Copies all but the planned drops, so that a row or message which cannot be parsed goes along too."""

    def __init__(self, plan: Plan, target: Target) -> None:
        catalog, self._plan, self._is_mail = plan.catalog, plan, target.format in MAIL_FORMATS
        self._target = target
        self.exported = Exported(plan)
        self._dropped = {drop.name.id for drop in plan}
        involved = np.concatenate((plan.documents, plan.keepers[~catalog.reference[plan.keepers]]))
        self._unmet = dict(zip(catalog.id[involved].tolist(), catalog.digest[involved].tolist(), strict=True))
        self._known_errors, self.folders = set(plan.errors), set[object]()

    def copy(self, source: int, file: File, writer: Writer) -> None:
        pieces = 0

        def take(piece: Piece) -> None:
            nonlocal pieces
            if (piece.kind == "mail") == self._is_mail:
                pieces += 1
                try:
                    self._take(piece, file, reading, writer)
                except OutputError:
                    raise
                except Exception as error:  # it must not pass for a fault of the input
                    raise OutputError(f"cannot write '{self._target.path}': {cause_of(error)}") from error

        reading = reading_of(self._plan.settings.sketching, skim=True, on_piece=take)
        with Source(file.real, reading, None) as opened:
            for position, document in opened.numbered():
                digest = self._unmet.get(id := document_id(source, position))
                if digest and digest == document.origin.fingerprint(has_text=True).digest:
                    del self._unmet[id]
        problems = [Problem(file.shown, reason) for reason in reading.notes.reasons()]
        if reading.ended_early and not (pieces and is_in_maildir(file.real)):
            raise NeardupError(
                f"'{file.shown}' cannot be read to its end ({reading.notes.reasons()[-1]}), so nothing was "
                "written; mend it, or leave it out with --exclude"
            )
        self._plan.errors += [problem for problem in problems if problem not in self._known_errors]
        if not pieces and not problems and not reading.notes.skipped.keys() - {"empty"}:
            self.exported.left_out.append(file.shown)

    def check_all_were_met(self) -> None:
        for id in self._unmet:
            raise NeardupError(
                f"'{self._plan.catalog.files[source_of(id)].shown}' changed during the export, so "
                "nothing was written; run it again"
            )

    def _take(self, piece: Piece, file: File, reading: Reading, writer: Writer) -> None:
        if self._is_mail:
            within = piece.filing.folder if piece.filing else ()
            self.folders.add((folder_of(file.real, holds_many=bool(piece.label)), within))
        if file.shown + (piece.label or "") in self._dropped:
            writer.pass_over(piece, file, reading.encoding)
        else:
            writer.add(piece, file, reading.encoding)
            self.exported.written += getattr(piece.context, "kind", None) != "rest"


@contextmanager
def _open_writer(target: Target, draft: str, filings: Filings, *, only_one_file: bool) -> Iterator[Writer]:
    writer: Writer
    if target.is_folder:
        writer = (mail.MaildirWriter if target.format == "maildir" else mail.MboxTreeWriter)(draft, filings)
        try:
            yield writer
        finally:
            writer.finish()
        return
    mode = 0o600 if target.format == "mbox" else 0o666
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        with ExitStack() as stack:
            out: IO[bytes] = (
                stack.enter_context(_compressor(file, target.compression)) if target.compression else file
            )
            text = rows.TextOutput(out, keeps_encoding=only_one_file)
            if target.format == "mbox":
                writer = mail.MboxWriter(out, filings)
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
    if suffix == ".gz":  # `open` would store the draft's name in it
        return import_module("gzip").GzipFile("", "wb", 6, file)  # type: ignore[no-any-return]
    return import_module({".bz2": "bz2", ".xz": "lzma"}.get(suffix, ZSTD)).open(file, "wb")  # type: ignore[no-any-return]
