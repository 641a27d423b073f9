"""Cutting the paragraphs that an earlier row has. Workers digest them, and one table says which are new."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xxhash

from neardup.files.blocks.block import RowBlock
from neardup.files.blocks.row_file import RowFile, meeting
from neardup.jobs.export.exported import Copied
from neardup.jobs.export.targets import ParagraphBreak
from neardup.model.arrays import DIGEST, NO_INTS, Digests, Ints, find
from neardup.model.documents import File
from neardup.model.settings import Sketching
from neardup.pipeline.rereading import Rereader
from neardup.runners.local import worker_died
from neardup.runners.runner import in_order
from neardup.sketch.digests import DigestNumbers

BREAKS = {
    "blank-line": re.compile(r"(\r?\n(?:[^\S\n]*+\n)+)"),
    "line": re.compile(r"(\r?\n(?:[^\S\n]*+\n)*)"),
}
LETTER_OR_DIGIT = re.compile(r"[^\W_]")


class Cuts(NamedTuple):
    """Some paragraphs of one file, in its order."""

    positions: Ints  # of their rows
    digests: Digests


NO_CUTS = Cuts(NO_INTS, np.empty(0, DIGEST))


class ParagraphTask(NamedTuple):
    path: str
    dropped: Ints
    sketching: Sketching
    breaks: ParagraphBreak


def find_cuts(files: list[tuple[File, Ints]], breaks: ParagraphBreak, rereader: Rereader) -> Iterator[Cuts]:
    """For each file, which comes with the positions of its dropped rows. Those have no say."""
    seen, shapes, observer = DigestNumbers(), Counter[str](), rereader.observer
    tasks = [ParagraphTask(file.real, dropped, rereader.sketching, breaks) for file, dropped in files]
    observer.begin("Finding paragraphs", "files")
    observer.expect(len(tasks))
    for (positions, digests), own_shapes in in_order(rereader.runner, _paragraphs_in, tasks, worker_died()):
        before = seen.count
        numbers, is_new = seen.add(digests)
        first_row = np.append(-1, positions[is_new])[np.maximum(0, numbers - before + 1)]
        shapes += own_shapes
        observer.advance(1)
        yield Cuts(positions[again := first_row < positions], digests[again])
    if shapes["lines"] > shapes["paragraphs"]:
        observer.hint(
            "most texts that have several lines have no blank one, and so are one paragraph; "
            "`--paragraph-break line` takes each line for a paragraph"
        )


def cut_paragraphs(
    block: RowBlock, cuts: Cuts, fields: Sequence[str], breaks: ParagraphBreak, copied: Copied
) -> RowBlock:
    def change(position: int, text: str) -> str:
        start, stop = cuts.positions.searchsorted((position, position + 1))
        unwanted, parts = set(cuts.digests[start:stop].tolist()), ["", *BREAKS[breaks].split(text)]
        # Each paragraph goes with the break before it.
        kept = [
            both for both in zip(parts[::2], parts[1::2], strict=True) if _digest(both[1]) not in unwanted
        ]
        if not (cut := len(parts) // 2 - len(kept)):
            return text
        text = "".join([part for both in kept for part in both][1:])
        copied.paragraphs_cut += cut
        copied.emptied += not text.strip()
        return text

    rows, _ = meeting(block, cuts.positions)
    return block.changed(rows, fields, change) if len(rows) else block


def _paragraphs_in(task: ParagraphTask) -> tuple[Cuts, Counter[str]]:
    """Also how many texts have several paragraphs, and how many only several lines."""
    positions, digests, shapes, split = array("q"), bytearray(), Counter[str](), BREAKS[task.breaks].split
    for block in RowFile(task.path, task.sketching).blocks():
        rows = np.flatnonzero(~find(task.dropped, block.positions)[1])
        of_rows = zip(block.positions[rows].tolist(), block.texts(rows, task.sketching.field), strict=True)
        for position, fields in of_rows:
            for text in (text for texts in fields for text in texts or ()):
                paragraphs = split(text)[::2] if "\n" in text else [text]
                if len(paragraphs) > 1 or "\n" in text.strip():
                    shapes["paragraphs" if len(paragraphs) > 1 else "lines"] += 1
                for paragraph in filter(LETTER_OR_DIGIT.search, paragraphs):
                    positions.append(position)
                    digests += _digest(paragraph)
    return Cuts(np.array(positions, np.int64), np.frombuffer(digests, DIGEST)), shapes


def _digest(paragraph: str) -> bytes:
    return xxhash.xxh3_128_digest(paragraph.strip().replace("\r\n", "\n").encode(errors="surrogatepass"))
