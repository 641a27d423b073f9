"""Source code in UTF-8 to a text that has a word for each token, on the token's own line.

A language is a name that choosing.py gives.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from neardup.model.documents import Written
from neardup.readers.source_code.grammar import Grammar, Trait
from neardup.readers.source_code.languages import GRAMMARS
from neardup.sketch.kernel import COMPILED, kernel
from neardup.sketch.shingles import with_line_feeds

if TYPE_CHECKING:
    from neardup.readers.source_code.lexing import TableLexer

ODD_SPACES = "\xa0\u2028\u2029\u3000\ufeff"  # as in code that was pasted from a page


def token_text(source: bytes, language: str) -> bytes:
    source = _tidied(source)
    if COMPILED and language in GRAMMARS:
        return kernel.tokenize(GRAMMARS[language].packed, source, False)[0]
    return in_python(source.decode(), language)[0]


def written_tokens(source: bytes, language: str) -> tuple[bytes, Written]:
    """The same text, and its tokens with their places, which take far more time and memory."""
    source = _tidied(source)
    if COMPILED and language in GRAMMARS:
        text, tokens = kernel.tokenize(GRAMMARS[language].packed, source, True)
        places = np.frombuffer(tokens, np.uint32).reshape(-1, 3)[:, :2].astype(np.int64)
        if not source.isascii():
            later_bytes = np.flatnonzero(np.frombuffer(source, np.uint8) & 0xC0 == 0x80)
            places = places - np.searchsorted(later_bytes, places)
        spans = list(zip(*places.T.tolist(), strict=True))
    else:
        text, spans = in_python(source.decode(), language)
    return text, Written(source.decode(), spans, text.decode().lower().split())


def in_python(source: str, language: str) -> tuple[bytes, list[tuple[int, int]]]:
    from neardup.readers.source_code import refining
    from neardup.readers.source_code.tokens import text_of

    if grammar := GRAMMARS.get(language):
        tokens, traits = _lexer(grammar, source).run(), grammar.traits
        if traits & Trait.DOCSTRINGS:
            tokens, _ = refining.part_docstrings(tokens, source)
        refining.spell_imports(tokens, traits)
    else:
        from neardup.readers.source_code.others import tokens_by_pygments

        tokens, traits = list(tokens_by_pygments(source, language)), 0
    tokens = refining.without_optional(tokens, traits)
    refining.spell_tables(tokens)
    return text_of(tokens, source), [(each.start, each.stop) for each in tokens]


def earlier_token_text(source: bytes, language: str) -> bytes:
    """Nearly as version 6 of reading gave it: by Pygments, and with every brace."""
    from neardup.readers.source_code.others import tokens_by_pygments
    from neardup.readers.source_code.refining import spell_tables
    from neardup.readers.source_code.tokens import text_of

    text = _tidied(source).decode()
    spell_tables(tokens := list(tokens_by_pygments(text, "C++" if language == "C" else language)))
    return text_of(tokens, text)


def comments_of(source: bytes, language: str) -> Iterable[str]:
    """And docstrings."""
    from neardup.readers.source_code.refining import part_docstrings

    text = _tidied(source).decode()
    if not (grammar := GRAMMARS.get(language)):
        from neardup.readers.source_code.others import comments_by_pygments

        return comments_by_pygments(text, language)
    tokens = (lexer := _lexer(grammar, text)).run()
    docstrings = part_docstrings(tokens, text)[1] if grammar.traits & Trait.DOCSTRINGS else []
    return lexer.comments + [text[each.start : each.stop] for each in docstrings]


def _lexer(grammar: Grammar, source: str) -> "TableLexer":
    from neardup.readers.source_code.lexing import TableLexer
    from neardup.readers.source_code.scripts import ScriptLexer

    return (ScriptLexer if grammar.traits & Trait.SCRIPT else TableLexer)(grammar, source)


def _tidied(source: bytes) -> bytes:
    if not source.isascii():
        text = source.decode(errors="replace")
        for space in ODD_SPACES:
            text = text.replace(space, " ")
        source = text.encode()
    return with_line_feeds(source)
