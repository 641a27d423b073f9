"""Dividing an mbox into ranges of whole messages, which are read side by side and remembered one by one."""

from collections.abc import Iterator
from contextlib import closing

import xxhash

from neardup.model.documents import Part
from neardup.readers.mail.splitting import holds_mbox, split
from neardup.readers.stream import FileStream

PART_BYTES = 2 << 20


def is_divisible(path: str) -> bool:
    """Is it an mbox that is read with no change of encoding or line ends?"""
    with closing(FileStream(path)) as stream:
        return b"\n" in stream.head and holds_mbox(stream, stream.head)


def new_parts(path: str, start: int, first: int) -> Iterator[Part]:
    """The last message is a part by itself, since it may not have been delivered whole."""
    digest, stop, count, settled = xxhash.xxh3_128(), start, 0, True
    with closing(FileStream(path, start)) as stream:
        size = stream.full_size()
        for stored in split(stream.chunks(), start):
            unsettles, is_last = settled and stored.open_ended, stored.offset + len(stored.data) == size
            if count and stored.kind != "rest" and (stop - start >= PART_BYTES or unsettles or is_last):
                yield Part(start, stop, first, count, digest.digest(), settled)
                digest, start, first, count = xxhash.xxh3_128(), stop, first + count, 0
            digest.update(stored.data)
            stop += len(stored.data)
            count += stored.kind != "rest"
            settled = settled and not unsettles
    if count:
        yield Part(start, stop, first, count, digest.digest(), settled)


def still_ends(path: str, part: Part) -> bool:
    with closing(FileStream(path, part.start)) as stream:
        ends = (each.offset + len(each.data) for each in split(stream.chunks(), part.start))
        return next((end for end in ends if end >= part.stop), None) == part.stop
