"""Carrying a page's line numbers through a parser that keeps none, as marks in its text."""

import re

LINE_MARK = re.compile("\ufdd0(\\d+)\ufdd1")  # Unicode keeps these two for a program's own use
MARKUP = re.compile(
    r"(<!--.*?(?:-->|\Z)|<[a-zA-Z/!?](?:=\s*+\"[^\"]*+\"|=\s*+'[^']*+'|[^>])*+(?:>|\Z))", re.DOTALL
)


def with_line_marks(source: str) -> str:
    pieces, line = MARKUP.split(re.sub("\r\n?", "\n", source).replace("\ufdd0", " ")), 1
    for place, piece in enumerate(pieces):
        if place % 2 == 0:
            numbered = enumerate(piece.split("\n"), line)
            pieces[place] = "\n".join(
                f"\ufdd0{n}\ufdd1{each}" if each.strip() else each for n, each in numbered
            )
        line += piece.count("\n")
    return "".join(pieces)


def on_marked_lines(text: str) -> str:
    pieces, line = LINE_MARK.split(re.sub("[\r\n]", " ", text)), 1
    for place in range(1, len(pieces), 2):
        further = max(0, int(pieces[place]) - line)
        pieces[place], line = "\n" * further, line + further
    return "".join(pieces)
