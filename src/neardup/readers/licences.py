"""Leading comments that are licence or copyright notices. docs/formats.md states the rule."""

import re

SEARCHED_BYTES = 64 << 10
LONGEST_LONE_NOTICE = 4 << 10

# Lines that may come before or between the comments, and stay.
_PREAMBLE = rb"\s*+(?:(?:#!|<\?xml|@echo off|@ECHO OFF)[^\r\n]*+\s*+|<\?php\s*+)*+"
_BLOCKS = [
    (rb"/\*", rb"\*/"),
    (rb"<!--", rb"-->"),
    (rb"\(\*", rb"\*\)"),
    (rb"\{-", rb"-\}"),
    (rb"<#", rb"#>"),
]
_BLOCKS += [(rb"--\[\[", rb"\]\]"), (b'"""', b'"""'), (b"'''", b"'''")]
_LINE_MARKS = [
    rb"//", rb"#(?!(?:include|import|define|ifn?def|if|pragma)\b)", rb"--(?!-\s*?\n\w)", rb";", rb"%",
    rb"\.\.(?=\s)", rb"'(?=[\s'])", rb"!(?=[\s!])", rb"::", rb"@?(?i:rem)\b", rb"dnl\b", rb'\.\\"',
]  # fmt: skip
_COMMENTS = [opening + rb".*?" + closing for opening, closing in _BLOCKS]
_COMMENTS += [rb"(?:[ \t]*+" + mark + rb"[^\r\n]*+(?:\r\n?|\n|\Z))++" for mark in _LINE_MARKS]
NEXT_COMMENT = re.compile(_PREAMBLE + b"(" + b"|".join(_COMMENTS) + b")", re.DOTALL)

_GAP = rb"[^a-z]{1,20}"  # a phrase may be wrapped around comment marks
NOTICE = re.compile(
    rb"spdx-(?:license|filecopyright)"
    rb"|copyright\W{0,3}(?:\(c\)|\xc2\xa9|\d{4}|by |the |notice|[a-z .,]{0,40}\d{4})"
    rb"|\(c\) *\d{4}|\xc2\xa9|@(?:licen[cs]e|copyright)|licen[cs]e *:"
    + b"".join(
        b"|" + phrase.replace(b" ", _GAP)
        for phrase in (
            b"all rights reserved",
            b"licen[cs]ed (?:under|to)",
            b"(?:public|mit|bsd|apache|isc|software|style|commons) licen[cs]e",
            b"licen[cs]e (?:file|agreement|information)",
            b"permission (?:is hereby granted|to use)",
            b"redistribution and use",
            b"is free software",
            b"the public domain",
            b"under the terms of",
        )
    )
)
MORE_OF_A_NOTICE = re.compile(rb"licen[cs]|copyright|warrant|liab(?:le|ility)|redistribut|permission")


def without_notices(text: bytes, *, is_whole: bool = True) -> bytes:
    kept: list[bytes] = []
    kept_from = end = 0
    while found := NEXT_COMMENT.match(text, end, SEARCHED_BYTES):
        start, end = found.span(1)
        comment = found[1].lower()
        if NOTICE.search(comment) or (kept and MORE_OF_A_NOTICE.search(comment)):
            kept.append(text[kept_from:start])
            kept_from = end
    if not kept:
        return text
    if kept_from > LONGEST_LONE_NOTICE and (
        end == SEARCHED_BYTES or (is_whole and not text[kept_from:].strip())
    ):
        return text  # a document that is all comment
    return b"\n".join([*kept, memoryview(text)[kept_from:]])
