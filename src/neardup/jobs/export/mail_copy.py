"""Copying all mail but the planned drops, so that a message which cannot be parsed goes along too."""

from collections.abc import Iterator
from contextlib import contextmanager

from neardup.jobs.export.exported import Copied, Exported, files_in_order, has_changed, involved, note_ending
from neardup.jobs.export.filing import Filings
from neardup.jobs.export.mail import MaildirWriter, MboxTreeWriter, MboxWriter
from neardup.jobs.export.outputs import new_file
from neardup.jobs.export.targets import Target
from neardup.jobs.plan import Plan
from neardup.model.documents import File, Piece, document_id, source_of
from neardup.model.errors import OutputError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import Inputs
from neardup.readers.mail.folders import folder_of
from neardup.readers.mail_stores import is_in_maildir
from neardup.readers.registry import reading_of
from neardup.readers.source import Source

MailWriter = MboxWriter | MboxTreeWriter | MaildirWriter


def copy_mail(plan: Plan, inputs: Inputs, target: Target, draft: str, observer: Observer) -> Exported:
    exported, files, copier = Exported(plan), files_in_order(plan), _MailCopier(plan, target)
    observer.begin("Writing", "files")
    observer.expect(len(files))
    with _open_writer(target, draft, Filings(inputs.paths)) as writer:
        for source, file in files:
            exported.add(file, copier.copy(source, file, writer))
            observer.advance(1)
    for id in copier.unmet:
        raise has_changed(plan.catalog.files[source_of(id)])
    exported.merged_folders = 0 if target.is_folder else len(copier.folders)
    return exported


class _MailCopier:
    def __init__(self, plan: Plan, target: Target) -> None:
        catalog, documents = plan.catalog, involved(plan)
        self._sketching, self._target = plan.settings.sketching, target
        self._dropped = {drop.name.id for drop in plan}
        self.unmet = dict(
            zip(catalog.id[documents].tolist(), catalog.digest[documents].tolist(), strict=True)
        )
        self.folders = set[object]()

    def copy(self, source: int, file: File, writer: MailWriter) -> Copied:
        def take(piece: Piece) -> None:
            if piece.kind == "mail":
                try:
                    self._take(piece, file, writer, copied)
                except OutputError:
                    raise
                except Exception as error:  # it must not pass for a fault of the input
                    raise OutputError(f"cannot write '{self._target.path}': {cause_of(error)}") from error

        copied, reading = Copied(), reading_of(self._sketching, skim=True, on_piece=take)
        with Source(file.real, reading, None) as opened:
            for position, document in opened.numbered():
                digest = self.unmet.get(id := document_id(source, position))
                if digest and digest == document.origin.fingerprint(has_text=True).digest:
                    del self.unmet[id]
        note_ending(file, reading, copied, may_end_early=copied.has_any and is_in_maildir(file.real))
        return copied

    def _take(self, piece: Piece, file: File, writer: MailWriter, copied: Copied) -> None:
        copied.has_any, within = True, piece.filing.folder if piece.filing else ()
        self.folders.add((folder_of(file.real, holds_many=bool(piece.label)), within))
        if file.shown + (piece.label or "") in self._dropped:
            writer.pass_over(piece, file)  # it still tells of its folder
        else:
            writer.add(piece, file)
            copied.written += getattr(piece.context, "kind", None) != "rest"


@contextmanager
def _open_writer(target: Target, draft: str, filings: Filings) -> Iterator[MailWriter]:
    writer: MailWriter
    if target.is_folder:
        writer = (MaildirWriter if target.format == "maildir" else MboxTreeWriter)(draft, filings)
        try:
            yield writer
        finally:
            writer.finish()
    else:
        with new_file(draft, target.compression, 0o600) as out:
            yield (writer := MboxWriter(out, filings))
            writer.finish()
