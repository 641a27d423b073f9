"""Where comments and strings end. The twin of sketch/native/code_quotes.c."""

import re

from neardup.readers.source_code.grammar import Form, Quoting

OF_INTEREST = re.compile(r"""["'\\\n{}*/]""")
INNER_STRING = re.compile(r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'""", re.DOTALL)
FENCE = re.compile(r"([!-'*-\[\]-~]{0,16})\(")
CHARACTER = re.compile(r"\\|.'", re.DOTALL)
LINE, CONTINUED_LINE = re.compile(".*"), re.compile(r"(?:.*+(?<=\\)\n)*+.*")


def end_of(form: Form, source: str, at: int) -> int | None:
    """`at` is just after the opener. One that is never closed ends with its line, or else with the source."""
    if form.style & Quoting.CHARACTER and not CHARACTER.match(source, at):
        return None
    if form.style & Quoting.FENCED:
        return after_next(f'){fence[1]}"', source, at) if (fence := FENCE.match(source, at)) else None
    if form.style & ~Quoting.COMMENT == Quoting.LINES:
        return after_next(form.closer, source, at)
    if not form.closer:
        return end_of_match(CONTINUED_LINE if form.style & Quoting.ESCAPES else LINE, source, at)
    return _end_of_body(form, source, at)


def after_next(closer: str, source: str, at: int) -> int:
    found = source.find(closer, at)
    return len(source) if found < 0 else found + len(closer)


def end_of_match(pattern: re.Pattern[str], source: str, at: int) -> int:
    found = pattern.match(source, at)
    return found.end() if found else at


def _end_of_body(form: Form, source: str, at: int) -> int:
    (opener, closer, style), nested, holes = form, 0, 0
    while found := OF_INTEREST.search(source, at):
        at, character = found.start(), found[0]
        closes = source.startswith(closer, at)
        if holes and not (closes and closer[1:]) and (inner := INNER_STRING.match(source, at)):
            at = inner.end()
        elif closes:
            at += len(closer)
            if style & Quoting.DOUBLES and source.startswith(character, at):
                at += 1
            elif (nested := nested - 1) < 0:
                return at
        elif character == "\\" and (style & Quoting.ESCAPES or holes):
            at += 1 if source.startswith("{", at + 1) else 2
        elif character == "\n" and not (style & Quoting.LINES or holes):
            return at
        elif style & Quoting.NESTS and source.startswith(opener, at):
            at, nested = at + len(opener), nested + 1
        elif style & Quoting.HOLES and not holes and source.startswith("{{", at):
            at += 2
        else:
            at += 1
            if style & Quoting.HOLES:
                holes = max(0, holes + (character == "{") - (character == "}"))
    return len(source)
