"""Copying a file's rows with the planned edits. Rows that cannot be parsed go along too."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xxhash

from neardup.files.blocks.block import MARK_COLUMNS, AlreadyMarked, RowBlock
from neardup.files.blocks.row_file import RowFile, meeting
from neardup.jobs.export.exported import Copied, Exported, files_in_order, has_changed, involved, note_ending
from neardup.jobs.export.outputs import new_file
from neardup.jobs.export.paragraphs import NO_CUTS, Cuts, cut_paragraphs, find_cuts
from neardup.jobs.export.rows import writer_for
from neardup.jobs.export.targets import Target, Treatment
from neardup.jobs.export.writer import RowWriter
from neardup.jobs.plan import Plan
from neardup.model.arrays import NO_INTS, Digests, Hashes, Ints, find
from neardup.model.columns import Strings
from neardup.model.documents import REFERENCE, File, position_of, source_of
from neardup.model.errors import OutputError
from neardup.model.observer import Observer
from neardup.model.settings import Sketching
from neardup.pipeline.row_values import by_file
from neardup.pipeline.scanned import Scanned
from neardup.readers.urls import is_url
from neardup.sketch.twin import mix


class FileEdits(NamedTuple):
    """All that a worker needs to copy one file. Positions are sorted."""

    file: File
    sketching: Sketching
    treatment: Treatment
    dropped: Ints
    checked: Ints
    digests: Digests  # that those must have
    clustered: Ints  # only to be marked
    clusters: Hashes  # their ids
    cuts: Cuts


def edits_of(scanned: Scanned, plan: Plan, treatment: Treatment) -> list[FileEdits]:
    catalog, sketching = plan.catalog, plan.settings.sketching
    keepers, members = scanned.membership.sorted_members() if treatment.mark else (NO_INTS, NO_INTS)
    cluster = np.zeros(len(catalog), np.uint64)
    cluster[members] = catalog.digest[keepers].view(">u8")[::2]
    groups = [
        {source_of(catalog.id.item(own[0])): own for own in by_file(catalog, documents)}
        for documents in (plan.documents, involved(plan), members)
    ]
    edits = []
    for source, file in files_in_order(plan, references=True):
        dropped, checked, clustered = own = [group.get(source, NO_INTS) for group in groups]
        dropped, checked_at, clustered_at = (position_of(catalog.id[each]) for each in own)
        facts = dropped, checked_at, catalog.digest[checked], clustered_at, cluster[clustered]
        edits.append(FileEdits(file, sketching, treatment, *facts, NO_CUTS))
    if treatment.paragraphs:
        files = [(each.file, each.dropped) for each in edits]
        cuts = find_cuts(files, treatment.paragraphs, scanned.rereader)
        edits = [each._replace(cuts=own) for each, own in zip(edits, cuts, strict=True)]
    return [each for each in edits if each.file.argument != REFERENCE]


def copy_into_one(
    plan: Plan, edits: list[FileEdits], target: Target, draft: str, observer: Observer
) -> Exported:
    exported = Exported(plan)
    observer.begin("Writing", "files")
    observer.expect(len(edits))
    with (
        new_file(draft, target.compression) as out,
        writer_for(target.format, out, keeps_encoding=len(edits) == 1) as writer,
    ):
        for each in edits:
            exported.add(each.file, copy_rows(each, lambda _: writer, False))
            observer.advance(1)
    return exported


def copy_rows(edits: FileEdits, open_writer: Callable[[RowBlock], RowWriter], even_if_empty: bool) -> Copied:
    """The writer is opened for the first block. A file with no rows must not set another's columns."""
    file, copied, writer, met = edits.file, Copied(), None, 0
    rows = RowFile(file.real, edits.sketching)
    for block in rows.blocks() if even_if_empty else filter(len, rows.blocks()):
        checked, places = meeting(block, edits.checked)
        met += int(block.has_digests(checked, edits.digests[places]).sum()) if len(checked) else 0
        writer, block = writer or open_writer(block), _edited(block, edits, copied)
        writer.add(block, file, rows.reading.encoding)
        copied.has_any, copied.written = True, copied.written + len(block)
    note_ending(file, rows.reading, copied)
    copied.losses = writer.losses(is_whole=edits.treatment.mark or not len(edits.dropped)) if writer else []
    # Any row at all may be the one that keeps a paragraph.
    if met < len(edits.checked) or (edits.treatment.paragraphs and _was_written_to(file)):
        raise has_changed(file)
    return copied


def _edited(block: RowBlock, edits: FileEdits, copied: Copied) -> RowBlock:
    kept = ~find(edits.dropped, block.positions)[1]
    if edits.treatment.mark:
        try:
            return block.marked(_cluster_ids(block, edits), kept)
        except AlreadyMarked:
            raise OutputError(
                f"'{edits.file.shown}' has a field {' or '.join(MARK_COLUMNS)} already, which --mark would "
                "repeat, so nothing was written; take those out first"
            ) from None
    if not (paragraphs := edits.treatment.paragraphs):
        return block.only(kept)
    return cut_paragraphs(block.only(kept), edits.cuts, edits.sketching.field, paragraphs, copied)


def _cluster_ids(block: RowBlock, edits: FileEdits) -> Strings:
    """A row in no cluster is alone in one. Nulls would leave a loader guessing at the column's type."""
    of_file = np.uint64(xxhash.xxh3_64_intdigest(os.fsencode(edits.file.shown)))
    ids, (rows, places) = mix(block.positions.astype(np.uint64) + of_file), meeting(block, edits.clustered)
    ids[rows] = edits.clusters[places]
    return Strings(ids.astype(">u8").tobytes().hex().encode(), 16 * np.arange(len(ids) + 1))


def _was_written_to(file: File) -> bool:
    if is_url(file.real):
        return False
    status = os.stat(file.real)
    return (status.st_size, status.st_mtime_ns) != (file.size, file.modified_ns)
