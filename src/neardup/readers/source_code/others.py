"""The languages that have no grammar here, as Pygments reads them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from typing import Any

from pygments.lexer import Lexer
from pygments.lexers import (
    find_lexer_class,
    find_lexer_class_by_name,
    find_lexer_class_for_filename,
    get_all_lexers,
)
from pygments.token import Comment, Keyword, Literal, Name, Operator, Punctuation, String
from pygments.util import ClassNotFound

from neardup.readers.source_code.grammar import TokenRole, roles_of
from neardup.readers.source_code.tokens import LITERAL, NAME, SPELT, Token

# Pygments' modules for prose and data, where the names and literals are the content.
NOT_PROGRAMS = re.compile(
    "configs|console|css|data|diff|html|json5|make|markup|rdf|special|templates|textfmts"
)
PIECE = re.compile(r"\w+|\S")
PUNCTUATION = re.compile(r"[!-/:-@\[-^`{-~]")
CONSTANTS = ("true", "false", "null", "nil", "none", "nullptr", "undefined")
# Some lexers call these keywords everywhere, though most places let a variable have such a name.
ALSO_NAMES = {
    "add", "any", "by", "data", "field", "file", "from", "get", "group", "init", "into", "module", "number",
    "object", "of", "on", "open", "out", "record", "remove", "select", "set", "string", "type", "value",
}  # fmt: skip
ROLES = roles_of(head="if elseif for foreach foreach_reverse while", body="else do :")
NO_SEMICOLONS = ROLES | roles_of(optional=";")
OWN_ROLES = {
    **dict.fromkeys(("Awk", "Groovy", "Gradle", "Kotlin", "Lua", "QML", "Ruby", "Swift"), NO_SEMICOLONS),
    "Scala": NO_SEMICOLONS | roles_of(body="= yield then try finally"),
    "S": NO_SEMICOLONS | roles_of(head="function", body="repeat"),
}
DIRECTIVE = "directive"


@lru_cache(1024)
def language_of_file(name: str) -> str | None:
    """Pygments' own search compiles a thousand patterns, so it only settles ties."""
    exact, wild = _file_patterns()
    found = {*exact.get(name, ()), *exact.get("*." + name.partition(".")[2], ())}
    found |= {language for pattern, language in wild if fnmatchcase(name, pattern)}
    if len(found) > 1:
        return _language(find_lexer_class_for_filename(name))
    return language_called(found.pop()) if found else None


@cache
def _file_patterns() -> tuple[dict[str, list[str]], list[tuple[str, str]]]:
    """Plain names and suffixes with their languages, and the other patterns."""
    exact, wild = defaultdict(list), []
    for language, _, patterns, _ in get_all_lexers(plugins=False):
        for pattern in patterns:
            if re.search(r"[*?\[]", pattern.removeprefix("*.")):
                wild.append((pattern, language))
            else:
                exact[pattern].append(language)
    return exact, wild


@lru_cache(64)
def language_called(alias: str) -> str | None:
    with suppress(ClassNotFound):
        return _language(find_lexer_class(alias) or find_lexer_class_by_name(alias))
    return None


def _language(lexer: Any) -> str | None:
    is_program = lexer and not NOT_PROGRAMS.fullmatch(lexer.__module__.rpartition(".")[2])
    return str(lexer.name) if is_program else None


def comments_by_pygments(source: str, language: str) -> Iterator[str]:
    found = _lexer(language).get_tokens_unprocessed(source + "\n")
    return (text for _, kind, text in found if _mark(kind) is None)


def tokens_by_pygments(source: str, language: str) -> Iterator[Token]:
    held: Token | None = None  # a literal, which may come in many pieces
    stop, last, roles = 0, "", OWN_ROLES.get(language, ROLES)
    kind: Any
    for _, kind, text in _lexer(language).get_tokens_unprocessed(source + "\n"):
        start, stop, mark = stop, stop + len(text), _mark(kind)
        if mark is None or not text or text.isspace():
            continue
        if (
            mark == LITERAL
            or (mark == NAME and text[0].isdigit())
            or (kind in Keyword.Constant and text.lower() in CONSTANTS)
        ):
            held = Token(held.start if held else start, min(stop, len(source)), LITERAL)
            continue
        if held:
            yield held
            held = None
        if mark == NAME or text.strip() in ALSO_NAMES or (kind in Name.Namespace and last == "as"):
            # Some lexers take the `if` of `if (` for the name of a function.
            yield Token(start, stop, NAME, roles.get(text, 0) & (TokenRole.HEAD | TokenRole.BODY))
        else:
            for piece in PIECE.finditer(text):
                own = 0 if mark == DIRECTIVE else roles.get(piece[0].lower(), 0)
                span = start + piece.start(), start + piece.end()
                if PUNCTUATION.match(piece[0]):
                    yield Token(*span, piece[0], own)
                else:
                    yield Token(*span, SPELT, own | TokenRole.KEYWORD * piece[0].isalpha())
        last = text
    if held:
        yield held


@lru_cache(64)
def _lexer(language: str) -> Lexer:
    found: Any = find_lexer_class(language)
    lexer: Lexer = found(startinline=True)
    return lexer


@cache
def _mark(kind: Any) -> str | None:
    """None for what is dropped."""
    if kind in Comment.Preproc or kind in Comment.PreprocFile or kind in Name.Namespace:
        return DIRECTIVE  # spelt, or all lists of imports and definitions would be alike
    if kind in Comment or kind in String.Doc:
        return None
    if kind in Keyword or kind in Operator or kind in Punctuation:
        return SPELT
    return LITERAL if kind in Literal else NAME if kind in Name or kind[:1] == ("Text",) else SPELT
