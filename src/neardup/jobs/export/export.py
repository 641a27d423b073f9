"""Writing a mailbox or a data set again, without its duplicates."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from neardup.jobs.drafts import new_path
from neardup.jobs.export.exported import Exported
from neardup.jobs.export.mail_copy import copy_mail
from neardup.jobs.export.row_copy import copy_into_one, edits_of
from neardup.jobs.export.shards import write_shards
from neardup.jobs.export.targets import MAIL_FORMATS, Target, Treatment
from neardup.jobs.export.unfinished import Unfinished, unfinished_folder
from neardup.jobs.plan import Plan, make_plan
from neardup.match.catalog import Catalog
from neardup.model.arrays import Flags
from neardup.model.commands import missing_extra
from neardup.model.documents import source_of
from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned
from neardup.readers.mail_stores import is_in_maildir, is_maildir
from neardup.readers.outlook.library import UNREAD
from neardup.readers.urls import is_url


@contextmanager
def export(
    inputs: Inputs, settings: Settings, target: Target, treatment: Treatment, observer: Observer
) -> Iterator[Exported]:
    """The output gets its name when the block ends without an error."""
    _check_place(target.path)
    plan_of = partial(_plan, target=target, near=treatment.near)
    if target.format in MAIL_FORMATS:
        if settings.matching.keep == "original":
            settings = replace(settings, mail_folders="trash_last")
        with new_path(target.path, folder=target.is_folder) as draft:
            yield copy_mail(scan_files(plan_of, inputs, settings, observer), inputs, target, draft, observer)
    elif target.is_folder:
        with unfinished_folder(target.path, observer) as folder:

            def write(scanned: Scanned) -> Exported:
                edits = edits_of(scanned, plan := plan_of(scanned), treatment)
                return write_shards(plan, edits, inputs, target, folder, scanned.rereader.runner, observer)

            yield scan_files(write, inputs, _working_in(folder, settings), observer)
    else:
        with new_path(target.path) as draft:

            def prepare(scanned: Scanned) -> partial[Exported]:
                return partial(copy_into_one, plan := plan_of(scanned), edits_of(scanned, plan, treatment))

            yield scan_files(prepare, inputs, settings, observer)(target, draft, observer)


def _check_place(path: str) -> None:
    if is_url(path):
        raise SettingsError(
            f"export cannot write to '{path}'; name a place on a disk, and copy it from there"
        )
    if is_maildir(above := os.path.dirname(os.path.abspath(path))) or is_in_maildir(f"{above}{os.sep}1"):
        raise SettingsError(
            f"'{path}' is inside a Maildir, which export never writes to; choose another place"
        )


def _working_in(folder: Unfinished, settings: Settings) -> Settings:
    """The sketches lie beside the output, where there is room, and go with the unfinished folder."""
    selection = replace(settings.selection, own_files=(*settings.selection.own_files, folder.path))
    if settings.work_dir or settings.index is not None:
        return replace(settings, selection=selection)
    return replace(settings, selection=selection, work_dir=folder.path, no_index=True)


def _plan(scanned: Scanned, target: Target, near: bool) -> Plan:
    catalog = scanned.catalog
    is_mail = target.format in MAIL_FORMATS
    if is_mail and UNREAD in scanned.census.bytes_only:
        raise missing_extra("outlook")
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
