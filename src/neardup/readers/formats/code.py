"""Source code, by its tokens: comments are dropped, and names and literals are made alike."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pygments.lexer import Lexer
from pygments.lexers import find_lexer_class_by_name, find_lexer_class_for_filename
from pygments.token import Comment, Keyword, Literal, Name, Operator, Punctuation, String
from pygments.util import ClassNotFound

from neardup.model.documents import Document, Written
from neardup.readers.decoding import decode_whole, preview
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

# Pygments' modules for prose and data, where the names and literals are the content.
NOT_PROGRAMS = re.compile(
    "configs|console|css|data|diff|html|json5|make|markup|rdf|special|templates|textfmts"
)
USUAL_LANGUAGES = {".h": "cpp", ".c": "cpp", ".sql": "sql", ".pl": "perl", ".m": "objective-c", ".r": "splus"}
INTERPRETER = re.compile(rb"#!\s*(?:\S*/)?(?:env\s+(?:-\S+\s+)*)?([a-z]+)")
PIECE = re.compile(r"\w+|\S")
NAME, LITERAL = "name", "literal"
CONSTANTS = ("true", "false", "null", "nil", "none", "nullptr", "undefined")
# Some lexers call these keywords everywhere, though most places let a variable have such a name.
ALSO_NAMES = {
    "add", "any", "by", "data", "field", "file", "from", "get", "group", "init", "into", "module", "number",
    "object", "of", "on", "open", "out", "record", "remove", "select", "set", "string", "type", "value",
}  # fmt: skip
TABLE_LITERALS = 10


class Token(NamedTuple):
    start: int
    stop: int
    word: str


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    lexer = _lexer_of(stream, reading)
    reading.isolate("pygments")
    reading.tell("language", str(getattr(lexer, "name", "")))
    source = re.sub("\r\n?", "\n", decode_whole(stream, reading)) + "\n"
    tokens = _with_tables_spelt(list(_tokens(source, lexer)), source)
    pieces, at = [], 0
    for start, _, word in tokens:
        pieces += ["\n" * source.count("\n", at, start) or " ", word]
        at = start
    document = Document(stream, "".join(pieces).encode())
    if reading.locating:
        document.written = Written(source, [each[:2] for each in tokens], [each.word for each in tokens])
    yield document


def comments_in(stream: Stream, reading: Reading) -> Iterator[str]:
    tokens = _lexer_of(stream, reading).get_tokens_unprocessed(decode_whole(stream, reading) + "\n")
    return (text for _, kind, text in tokens if _role(kind) is None)


def _lexer_of(stream: Stream, reading: Reading) -> Lexer:
    lexer = _lexer_for("x" + stream.suffix if stream.suffix else os.path.basename(stream.name))
    if not stream.suffix and (script := INTERPRETER.match(preview(stream, reading) or b"")):
        lexer = _lexer_named(script[1].decode().replace("node", "js"))
    if lexer is None or NOT_PROGRAMS.fullmatch(type(lexer).__module__.rpartition(".")[2]):
        raise NotThisFormat
    return lexer


@lru_cache(1024)
def _lexer_for(name: str) -> Lexer | None:
    if usual := USUAL_LANGUAGES.get(name[1:]):
        return _lexer_named(usual)
    found = find_lexer_class_for_filename(name)
    return found(startinline=True) if found else None


@lru_cache(64)
def _lexer_named(language: str) -> Lexer | None:
    with suppress(ClassNotFound):
        return find_lexer_class_by_name(language)()
    return None


def _tokens(source: str, lexer: Lexer) -> Iterator[Token]:
    held: Token | None = None  # a literal, which may come in many pieces
    stop, last = 0, ""
    kind: Any
    for _, kind, text in lexer.get_tokens_unprocessed(source):
        start, stop, role = stop, stop + len(text), _role(kind)
        if role is None or not text or text.isspace():
            continue
        if (
            role == LITERAL
            or (role == NAME and text[0].isdigit())
            or (kind in Keyword.Constant and text.lower() in CONSTANTS)
        ):
            held = Token(held.start if held else start, stop, LITERAL)
            continue
        if held:
            yield held
            held = None
        if role == NAME or text.strip() in ALSO_NAMES or (kind in Name.Namespace and last == "as"):
            yield Token(start, stop, NAME)
        else:
            for piece in PIECE.finditer(text):
                yield Token(start + piece.start(), start + piece.end(), _as_word(piece[0]))
        last = text
    if held:
        yield held


@cache
def _role(kind: Any) -> str | None:
    """None for what is dropped, and "" for what counts as it is spelt."""
    if kind in Comment.Preproc or kind in Comment.PreprocFile or kind in Name.Namespace:
        return ""  # or all lists of imports and definitions would be alike
    if kind in Comment or kind in String.Doc:
        return None
    if kind in Keyword or kind in Operator or kind in Punctuation:
        return ""
    return LITERAL if kind in Literal else NAME if kind in Name or kind[:1] == ("Text",) else ""


@lru_cache(4096)
def _as_word(text: str) -> str:
    """Later stages see only letters and digits."""
    return text if text.isascii() and text.isalnum() else "x" + text.encode(errors="replace").hex()


def _with_tables_spelt(tokens: list[Token], source: str) -> list[Token]:
    """Many literals with no keyword or call among them are data, which only its values tell apart."""
    literals: list[int] = []
    for place, token in enumerate([*tokens, Token(0, 0, "end")]):
        is_call = token.word == _as_word("(") and tokens[place - 1].word == NAME
        if token.word == LITERAL:
            literals.append(place)
        elif is_call or (token.word != NAME and token.word.isalpha()):
            for each in literals if len(literals) >= TABLE_LITERALS else ():
                start, stop, _ = tokens[each]
                tokens[each] = Token(start, stop, _as_word(source[start:stop].strip("'\"")))
            literals = []
    return tokens
