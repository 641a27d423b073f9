"""The flags, date and folder of a message, from wherever its store keeps them."""

import os
import re
from functools import cache
from pathlib import Path

from neardup.model.documents import File, Filing, Piece
from neardup.model.paths import real_paths
from neardup.readers.mail.fields import seconds_of
from neardup.readers.mail.filing import flag_place
from neardup.readers.mail.flags import DELETED, flags_in, status_of
from neardup.readers.mail.folders import folder_names, folder_of
from neardup.readers.mail.mime import Fields, split_header, with_line_feeds
from neardup.readers.mail.recognising import from_the_header
from neardup.readers.mail.sequences import flags_of_number, has_sequences, sequences_of
from neardup.readers.mail.splitting import DATE, LOOK_AHEAD
from neardup.readers.mail_stores import flags_of, is_in_store

# Thunderbird's "From - " has the time at which it wrote the file.
SEPARATOR_DATE = re.compile(rb"From (?!- )[^\n]{0,400}?(%b)" % DATE)


class Filings:
    def __init__(self, paths: tuple[str, ...]) -> None:
        self._paths = list(map(Path, real_paths(paths)))
        self._sequences = cache(sequences_of)
        self.parts_of = cache(self._parts_of)

    def folder_of(self, piece: Piece, file: File) -> tuple[str, ...]:
        """The inbox has no name."""
        folder = folder_names(self.parts_of(folder_of(file.real, holds_many=bool(piece.label))))
        folder += piece.filing.folder if piece.filing else ()
        return () if [name.casefold() for name in folder] == ["inbox"] else folder

    def of(self, piece: Piece, file: File) -> Filing:
        modified, (directory, name) = max(0, file.modified_ns // 10**9), os.path.split(file.real)
        if has_flags_in_its_name(piece, file):
            return Filing(frozenset(flags_of(name)), modified)
        if piece.filing:
            flags, received, _ = piece.filing
        elif not piece.label and has_sequences(file.real):
            flags, received = flags_of_number(int(name), self._sequences(directory)), modified
        else:
            flags, found = flags_in(status_of(piece.raw)) - {DELETED}, SEPARATOR_DATE.match(piece.raw)
            was_delivered = not piece.label and is_in_store(file.real)
            received = seconds_of(found[1]) if found else modified if was_delivered else None
        return Filing(flags, received or seconds_of(fields_of(piece.raw).get(b"date", b"")) or modified)

    def _parts_of(self, folder: str) -> tuple[str, ...]:
        """Below its PATH. Among several PATHs, a file or a dot folder is known by its own name."""
        path = Path(folder)
        top = next((each for each in self._paths if path.is_relative_to(each)), path)
        is_named = len(self._paths) != 1 and (top.is_file() or top.name.startswith("."))
        return path.relative_to(top.parent if is_named else top).parts


def has_flags_in_its_name(piece: Piece, file: File) -> bool:
    return not piece.label and flag_place(file.real, piece.raw) == "name"


def fields_of(message: bytes) -> Fields:
    return split_header(with_line_feeds(from_the_header(message[: 4 * LOOK_AHEAD])))[0]
