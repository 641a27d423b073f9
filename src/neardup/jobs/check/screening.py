"""The files whose content shows that no maintainer wants to hear of their copies."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from neardup.files.sketching import file_batches
from neardup.jobs.check.naming import PROGRAM
from neardup.model.arrays import find
from neardup.model.columns import Strings
from neardup.model.errors import ReadError
from neardup.model.files import NO_STAMP, Files
from neardup.model.settings import Settings, Sketching
from neardup.readers.decoding import decode, preview
from neardup.readers.licences import without_notices
from neardup.readers.reading import READING_VERSION, Reading
from neardup.readers.registry import reading_of
from neardup.readers.stream import FileStream
from neardup.runners.runner import Crash, Runner
from neardup.sketch.digests import digest_of_all, digests_of
from neardup.sketch.folding import fold
from neardup.sketch.shingles import SPACES_AND_LOWER_CASE
from neardup.store.index import IndexFile

SCREENING_VERSION = 1  # raise it when a file would get another verdict: those in an index lapse
REASONS, UNKNOWN = ("", "binary", "short", "minified", "generated", "licence", "exempt"), -1
FEW_LINES, WORDS_IN_FEW_LINES, FEW_WORDS = 7, 60, 20
MINIFIED_LINE_BYTES = 250
HEADER_LINES = 12

PACKED = re.compile(r"\.(?:[cm]?js|css|json|svg)$")
COMMENT = rb"(?:#|//|/\*|<!--|--|;|%|\*|\.\.|\"\"\"|'''|\{#|(?i:rem))"
# Not within a string, nor where a document quotes it.
EXEMPTION = re.compile(
    rb"(?:(?:[^\"`]|\"[^\"]*+\")*?(?<!')" + COMMENT + rb"|\s*+['!])\s*+dedupe:[ \t]*+ignore(?![\w`-])"
)
GENERATED = re.compile(
    rb"@generated\b|\bdo not (?:edit|modify)\b|\b(?:auto-?|(?:automatically|machine)[ -])generated\b"
    rb"|\b(?:parser,? made|scanner generated) by"
    rb"|^\W*(?:code |file |this (?:file|code|module) (?:is|was|has been) )?"
    rb"generated (?:by|from|with|auto|file)",
    re.IGNORECASE | re.MULTILINE,
)
LICENCE_OPENING = re.compile(
    rb"\s*(?:[^\n]*\n){0,12}?\s*(?:Permission is hereby granted|Redistribution and use in source"
    rb"|Permission to use, copy|(?:GNU [A-Z ]*PUBLIC LICENSE|(?:Apache|Mozilla Public) License)\s+Version)"
)


class ScreenTask(NamedTuple):
    files: list[tuple[int, str]]  # number and real path
    sketching: Sketching
    all_files: bool


def screen(
    files: Files, index: IndexFile | None, settings: Settings, runner: Runner, *, all_files: bool
) -> dict[int, str]:
    """The rows of those to leave out, each with the reason. An index spares reading them a second time."""
    sketching, verdicts = settings.sketching, np.full(len(files), UNKNOWN)
    stamps = Strings(files.stamp.tobytes(), np.arange(len(files) + 1) * files.stamp.itemsize)
    keys = digests_of(files.real).view("<i8")[::2] ^ digests_of(stamps).view("<i8")[::2]
    rules = digest_of_all(f"{SCREENING_VERSION} {READING_VERSION} {all_files}")
    if index and (stored := index.results.numbers("screened", rules)) is not None:
        known, their_verdicts = stored.reshape(2, -1)
        places, found = find(known, keys)
        verdicts[found] = their_verdicts[places[found]]
    unknown = np.flatnonzero(verdicts == UNKNOWN)
    some = replace(files.take(unknown), source=unknown)
    tasks = (ScreenTask(batch, sketching, all_files) for batch in file_batches(some.items()))
    for _, judged in runner.run(_screen_files, tasks):
        for row, reason in () if isinstance(judged, Crash) else judged:
            verdicts[row] = REASONS.index(reason)
    if index and len(unknown):
        rows = np.flatnonzero((files.stamp != np.void(NO_STAMP)) & (verdicts != UNKNOWN))
        rows = rows[np.argsort(keys[rows])]
        index.results.keep_numbers("screened", rules, np.append(keys[rows], verdicts[rows]))
    return {row: REASONS[verdicts[row]] for row in np.flatnonzero(verdicts > 0).tolist()}


def _screen_files(task: ScreenTask) -> Iterator[list[tuple[int, str]]]:
    """One that cannot be read has no verdict and stays in, to be reported."""
    found = []
    for number, path in task.files:
        with suppress(OSError, ReadError), closing(FileStream(path)) as stream:
            found.append(
                (number, _reason_in_content(stream, reading_of(task.sketching), task.all_files) or "")
            )
    yield found


def _reason_in_content(stream: FileStream, reading: Reading, all_files: bool) -> str | None:
    if preview(stream, reading) is None or stream.head.startswith(b"%PDF-"):
        return None if all_files else "binary"
    chunks = decode(stream, reading)
    start = b"".join(islice(chunks, 2))
    if not all_files and (reason := _reason_in_text(start, stream.name)):
        return reason
    end = start
    while b"dedupe:" not in end or not any(
        EXEMPTION.match(line[-500:]) for line in end.splitlines() if b"dedupe:" in line
    ):
        if not (chunk := next(chunks, b"")):
            return None
        end = end[-100:] + chunk
    return "exempt"


def _reason_in_text(text: bytes, path: str) -> str | None:
    own = without_notices(text)
    is_packed = PACKED.search(path)
    for size in (64 << 10,) if is_packed else (2 << 10, 64 << 10):  # the start mostly settles it
        lines = list(filter(bytes.strip, own[:size].splitlines()))
        words = len(fold(own[:size]).translate(SPACES_AND_LOWER_CASE).split(None, WORDS_IN_FEW_LINES))
        if words > WORDS_IN_FEW_LINES and len(lines) > HEADER_LINES:
            break
    if words <= (WORDS_IN_FEW_LINES if len(lines) <= FEW_LINES else FEW_WORDS):
        return "short"
    if is_packed and sum(map(len, lines)) > MINIFIED_LINE_BYTES * len(lines):
        return "minified"
    header = [*text[:4000].splitlines()[:HEADER_LINES], *lines[:HEADER_LINES]]
    lower = b"\n".join(header).lower()
    if (b"generated" in lower or b"do not" in lower or b"made by" in lower) and any(
        re.match(rb"\s*(?:" + COMMENT + rb"|generated|this file)", each, re.I) and GENERATED.search(each)
        for each in header
    ):
        return "generated"
    return "licence" if not PROGRAM.search(path) and LICENCE_OPENING.match(own[:4000]) else None
