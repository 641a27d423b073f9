"""The members of a tar file, in one pass."""

import tarfile
from collections.abc import Iterator
from functools import partial
from typing import IO, cast

from neardup.model.documents import Document
from neardup.model.errors import ReadError
from neardup.readers.archives import read_member
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream


class _StrictMember(tarfile.TarInfo):
    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> "_StrictMember":
        """Python takes a broken header for the end of the archive, and would lose the rest in silence."""
        try:
            return super().fromtarfile(archive)
        except (tarfile.InvalidHeaderError, tarfile.TruncatedHeaderError) as error:  # type: ignore[attr-defined]
            raise ReadError(f"damaged tar file: {error}") from error


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    try:
        tarfile.TarInfo.frombuf(stream.head[: tarfile.BLOCKSIZE], "utf-8", "surrogateescape")
    except tarfile.HeaderError as error:
        raise NotThisFormat from error
    with tarfile.open(
        fileobj=cast(IO[bytes], stream), mode="r|", encoding="utf-8", tarinfo=_StrictMember
    ) as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]
            if member.isreg() and (file := archive.extractfile(member)):
                yield from read_member(
                    member.name, partial(reading.unpacked, member.name, file.read), reading
                )
            elif not member.isdir():
                reading.notes.skip(
                    "symlink" if member.issym() else "hard_link" if member.islnk() else "special"
                )
