"""Leading comments that are licence or copyright notices. docs/reference/formats.md states the rule."""

import re

SEARCHED_BYTES = 64 << 10
SHORTEST_DESCRIPTION = 300  # bytes; what is shorter, above a notice, is its title

# Lines that may come before or between the comments, and stay.
_PREAMBLE_LINES = (
    rb"#!|<\?xml|(?i:@echo off|<!doctype)|@charset|['\"]use (?:strict|client|server)"
    rb"|declare ?\(|package [\w.]+;|#pragma once|#ifndef \w+\s+#define \w+[ \t]*(?=[\r\n])"
)
_PREAMBLE = rb"\s*+(?:(?:" + _PREAMBLE_LINES + rb")[^\r\n]*+\s*+|<\?php\s*+)*+"
_BLOCKS = [
    rb"/\*[^*]*+(?:\*(?!/)[^*]*+)*+\*/",  # the commonest, spelt out for speed
    rb"<!--.*?-->", rb'[ru]?""".*?"""', rb"[ru]?'''.*?'''", rb"\(\*.*?\*\)", rb"\{-.*?-\}",
    rb"<#.*?#>", rb"(?:--|#)\[\[.*?\]\]", rb"#=\s.*?=#", rb"%\{\s.*?%\}", rb"=begin.*?=end", rb"<%--.*?--%>",
    rb"\{#.*?#\}", rb"\{\{(?:-? ?/\*|!).*?\}\}", rb"\.\.(?=\s)[^\n]*+\n(?:[ \t][^\n]*+\n|\r?\n)*+",
]  # fmt: skip
_LINE_MARKS = [
    rb"//", rb"#(?!(?:include|import|define|ifn?def|if|pragma)\b)", rb"--(?!-\s*?\n\w)", rb";", rb"%",
    rb"'(?=[\s'])", rb'"(?=\s)', rb"!(?=[\s!])", rb"::", rb"@?(?i:rem)\b", rb"dnl\b", rb'\.\\"',
]  # fmt: skip
_LINES = [rb"(?:[ \t]*+" + mark + rb"[^\r\n]*+(?:\r\n?|\n|\Z))++" for mark in _LINE_MARKS]
NEXT_COMMENT = re.compile(_PREAMBLE + b"(" + b"|".join(_BLOCKS + _LINES) + b")", re.DOTALL)

_PHRASES = (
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
NOTICE = re.compile(
    rb"spdx-(?:license|filecopyright)|\(c\) *\d{4}|\xc2\xa9|@(?:licen[cs]e|copyright)|licen[cs]e *:"
    rb"|copyright\W{0,3}(?:\(c\)|\d{4}|by |the |notice|[a-z .,]{0,40}\d{4})|"
    + b"|".join(_PHRASES).replace(b" ", rb"[^a-z]{1,20}")  # a phrase may be wrapped around comment marks
)
LEGAL_WORD = re.compile(rb"licen[cs]|copyright|warrant|liab(?:le|ility)|redistribut|permission")
PARAGRAPH_BREAK = re.compile(rb"(\n[^\w\n\x80-\xff]*+\n)")
FOUR_WORDS = re.compile(rb"(?:[^a-zA-Z0-9\x80-\xff]*+(?:[a-zA-Z0-9]++|[\x80-\xff]{1,6}+)){4}")


def without_notices(text: bytes) -> bytes:
    notices: list[tuple[int, int]] = []
    end = 0
    while found := NEXT_COMMENT.match(text, end, SEARCHED_BYTES):
        start, end = found.span(1)
        comment = found[1].lower()
        if (sign := _first_sign(comment, follows_a_notice=bool(notices))) is not None:
            notices.append((start + _description_length(comment, sign), end))
    if not notices:
        return text
    is_all_comment = end == SEARCHED_BYTES or not FOUR_WORDS.match(text, notices[-1][1])
    kept: list[bytes | memoryview] = []
    kept_from = 0
    for start, end in notices:
        notice = text[start:end]
        if is_all_comment:  # then the comment is the document, and only its legal paragraphs go
            pieces = PARAGRAPH_BREAK.split(notice)
            notice = b"".join(_blanked(each) if _is_legal(each.lower()) else each for each in pieces)
        kept += [text[kept_from:start], notice if is_all_comment else _blanked(notice)]
        kept_from = end
    return b"".join([*kept, memoryview(text)[kept_from:]])


def _blanked(text: bytes) -> bytes:
    """The line ends stay, so that later lines keep their numbers."""
    return b" %b " % (b"\n" * (text.count(b"\n") or text.count(b"\r")))


def _first_sign(comment: bytes, *, follows_a_notice: bool) -> int | None:
    """Where it shows that the comment is a notice."""
    for commonest in (b"spdx-license", b"copyright (c)"):  # far quicker to find than the patterns
        if (place := comment.find(commonest, 0, SHORTEST_DESCRIPTION)) >= 0:
            return place
    found = (follows_a_notice and LEGAL_WORD.search(comment)) or NOTICE.search(comment)
    return found.start() if found else None


def _description_length(comment: bytes, first_sign: int) -> int:
    """How much of a comment is whole paragraphs that come before anything legal."""
    if first_sign < SHORTEST_DESCRIPTION:
        return 0
    legal_from = word.start() if (word := LEGAL_WORD.search(comment, 0, first_sign)) else first_sign
    length = max((each.end() for each in PARAGRAPH_BREAK.finditer(comment, 0, legal_from)), default=0)
    return length if length >= SHORTEST_DESCRIPTION else 0


def _is_legal(paragraph: bytes) -> bool:
    return bool(LEGAL_WORD.search(paragraph) or NOTICE.search(paragraph))
