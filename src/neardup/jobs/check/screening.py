"""The files whose copies no maintainer wants to hear of."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from typing import NamedTuple

from neardup.model.errors import ReadError
from neardup.model.settings import Sketching
from neardup.readers.decoding import decode, preview
from neardup.readers.licences import without_notices
from neardup.readers.reading import Reading
from neardup.readers.registry import reading_of
from neardup.readers.stream import FileStream
from neardup.sketch.folding import fold

FEW_LINES, WORDS_IN_FEW_LINES, FEW_WORDS = 7, 60, 20
MINIFIED_LINE_BYTES = 250
HEADER_LINES = 12

BY_NAME = {
    "lock_file": r"(?:.*/)?(?:[^/]*[.-]lock(?:\.(?:json|ya?ml|toml|hcl)|file|b)?|pylock\.[^/]*toml"
    r"|npm-shrinkwrap\.json|go(?:\.work)?\.sum|(?:Package|Cartfile)\.resolved)",
    "licence": r"(?:.*/)?(?:(?:[\w.]*[-_.])?(?:(?:un)?licen[cs]es?|copying|copyright|notices?|patents)"
    r"(?:[-_.][\w.-]*?)?|licen[cs]es/.*)",
    "vendored": r"(?:.*/)?(?:_?vendor(?:ed)?|third[-_]?party|3rd[-_]?party|node_modules|bower_components"
    r"|site-packages)/.*|(?:.*/)?(?:gradlew|mvnw)(?:\.bat|\.cmd)?",
    "translation": r".*\.(?:pot?|xlf|xliff)|(?:.*/)?LC_MESSAGES/.*",
    "ignore_file": r"(?:.*/)?\.\w+ignore",
    "minified": r".*[.-]min\.(?:[cm]?js|css)|.*\.(?:js|css)\.map",
    "generated": r".*(?:_pb2(?:_grpc)?\.pyi?|\.pb\.(?:go|cc|h)|[._](?:generated|designer)\.\w+|\.snap)"
    r"|(?:.*/)?(?:PKG-INFO|[^/]+\.(?:egg|dist)-info/.*)",
}
NAMED = {reason: re.compile(pattern, re.IGNORECASE | re.DOTALL) for reason, pattern in BY_NAME.items()}
PROGRAM = re.compile(r"\.(?:pyi?|[jt]sx?|go|rs|java|kt|rb|php|cs|cpp|cc|[ch]|sh|swift)$")
WORD = re.compile(rb"[0-9A-Za-z\x80-\xff]+")
PACKED = re.compile(r"\.(?:[cm]?js|css|json|svg)$")
COMMENT = rb"(?:#|//|/\*|<!--|--|;|%|\*|\.\.|\"\"\"|'''|\{#|(?i:rem))"
# Not within a string, nor where a document quotes it.
EXEMPTION = re.compile(
    rb"(?:(?:[^\"`]|\"[^\"]*+\")*?(?<!')" + COMMENT + rb"|\s*+['!])\s*+dedupe:[ \t]*+ignore(?![\w`-])"
)
GENERATED = re.compile(
    rb"@generated\b|\bdo not (?:edit|modify)\b|\b(?:auto-?|(?:automatically|machine)[ -])generated\b"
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


def reason_in_name(name: str) -> str | None:
    for reason, pattern in NAMED.items():
        if pattern.fullmatch(name) and not (reason == "licence" and PROGRAM.search(name)):
            return reason
    return None


def screen_files(task: ScreenTask) -> Iterator[list[tuple[int, str]]]:
    """Those to leave out, each with the reason. One that cannot be read stays in, to be reported."""
    found = []
    for number, path in task.files:
        with suppress(OSError, ReadError), closing(FileStream(path)) as stream:
            if reason := _reason_in_content(stream, reading_of(task.sketching), task.all_files):
                found.append((number, reason))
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
    lines = [line for line in own[: 64 << 10].splitlines() if line.strip()]
    words = len(list(islice(WORD.finditer(fold(b" ".join(lines))), WORDS_IN_FEW_LINES + 1)))
    if words <= (WORDS_IN_FEW_LINES if len(lines) <= FEW_LINES else FEW_WORDS):
        return "short"
    if PACKED.search(path) and sum(map(len, lines)) > MINIFIED_LINE_BYTES * len(lines):
        return "minified"
    header = [*text[:4000].splitlines()[:HEADER_LINES], *lines[:HEADER_LINES]]
    if any(
        re.match(rb"\s*(?:" + COMMENT + rb"|generated|this file)", each, re.I) and GENERATED.search(each)
        for each in header
    ):
        return "generated"
    return "licence" if not PROGRAM.search(path) and LICENCE_OPENING.match(own[:4000]) else None
