"""Which tokens are dropped, and which keep their spelling. The twin of sketch/native/code_refining.c."""

from neardup.readers.source_code.grammar import TokenRole, Trait
from neardup.readers.source_code.tokens import BLANK_TOKEN, LITERAL, NAME, SPELT, Token

TABLE_LITERALS = 10
DEPTHS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)
OPERAND_ENDS = (NAME, LITERAL, ")", "]", "-")  # a minus after any other token is a sign
OF_HEAD, DROPPED, OF_ARMS = 1, 2, 4  # what is known of an open bracket


def part_docstrings(tokens: list[Token], source: str) -> tuple[list[Token], list[Token]]:
    """The code, and the strings that are statements of their own."""
    code: list[Token] = []
    docstrings: list[Token] = []
    depth = 0
    for token, following in zip(tokens, [*tokens[1:], Token(0, 0, SPELT, TokenRole.FIRST)], strict=False):
        depth = max(0, depth + DEPTHS.get(token.mark, 0))
        is_alone = token.mark == LITERAL and not depth and token.roles & following.roles & TokenRole.FIRST
        (docstrings if is_alone and source[token.stop - 1] in "'\"" else code).append(token)
    return code, docstrings


def spell_imports(tokens: list[Token], traits: int) -> None:
    """And the lines of a preprocessor. Otherwise all lists of imports and definitions would be alike."""
    at = 0
    while at < len(tokens):
        token, at = tokens[at], at + 1
        is_first = token.roles & TokenRole.FIRST
        if token.mark == "#" and is_first and traits & Trait.DIRECTIVES:
            _spell(token)
            while at < len(tokens) and not tokens[at].roles & TokenRole.FIRST:
                _spell(tokens[at])
                at += 1
        elif token.roles & TokenRole.IMPORTING or (token.roles & TokenRole.LEADING_IMPORT and is_first):
            if not (token.roles & TokenRole.HEAD and _mark_at(tokens, at) == "("):
                at = _spell_import(tokens, at, traits)
        elif token.roles & TokenRole.MODULE:
            module = at + (_mark_at(tokens, at) == "(")
            if _mark_at(tokens, module) == LITERAL:
                _spell(tokens[module])


def _spell_import(tokens: list[Token], at: int, traits: int) -> int:
    """Returns the place after the statement."""
    depth = 0
    while at < len(tokens) and (depth or not tokens[at].roles & TokenRole.FIRST):
        token = tokens[at]
        if token.roles & TokenRole.IMPORTING:  # what is taken from a module is no module
            return at + 1
        depth += DEPTHS.get(token.mark, 0)
        is_foreign = token.roles & (TokenRole.KEYWORD | TokenRole.IN_IMPORT) == TokenRole.KEYWORD
        if depth < 0 or token.mark in (";", "=") or is_foreign:
            break
        names_module = traits & Trait.IMPORTS_NAMES and not tokens[at - 1].roles & TokenRole.ALIAS
        if token.mark == LITERAL or (token.mark == NAME and names_module):
            _spell(token)
        at += 1
    return at


def _mark_at(tokens: list[Token], at: int) -> str | None:
    return tokens[at].mark if at < len(tokens) else None


def _spell(token: Token) -> None:
    token.mark, token.roles = SPELT, TokenRole.KEYWORD | token.roles & TokenRole.FIRST


def without_optional(tokens: list[Token], traits: int) -> list[Token]:
    """Without what a style may add: the braces of a body, semicolons and last commas.

    The pieces of a literal, and its sign, are joined.
    A body loses its braces however many statements it has, since only a parser could count them.
    """
    kept, brackets, before, last = [BLANK_TOKEN], [0], BLANK_TOKEN, BLANK_TOKEN
    for token in tokens:
        mark, is_dropped = token.mark, token.roles & TokenRole.OPTIONAL
        if mark == LITERAL and (
            last.mark == LITERAL or (last.mark == "-" and before.mark not in OPERAND_ENDS)
        ):
            kept[-1], is_dropped = Token(kept[-1].start, token.stop, LITERAL), True
        elif (depth := DEPTHS.get(mark, 0)) > 0:
            brackets.append(_bracket(mark, before, last, traits))
            is_dropped = brackets[-1] & DROPPED
        elif depth:
            if kept[-1].mark == ",":
                kept.pop()
            bracket = brackets.pop() if len(brackets) > 1 else 0
            token.roles |= TokenRole.BODY if bracket & OF_HEAD else 0
            is_dropped = bracket & DROPPED and mark == "}"
        elif mark == ">" and last.mark in ("=", "-") and last.stop == token.start:
            token.roles |= TokenRole.BODY
            if traits & Trait.ARMS and last.mark == "=" and len(brackets) > 1:
                brackets[-1] |= OF_ARMS
        elif mark == ":" == last.mark:
            token.roles &= ~TokenRole.BODY
        elif mark == ",":
            is_dropped = brackets[-1] & OF_ARMS
        if not is_dropped:
            kept.append(token)
        before, last = last, token
    return kept[1:]


def _bracket(mark: str, before: Token, last: Token, traits: int) -> int:
    if mark == "(":
        starts_statement = before.mark in (";", "{", "}") or before.roles & TokenRole.BODY
        may_be_loop = traits & Trait.LOOP_MACROS and last.mark == NAME and starts_statement
        return OF_HEAD if last.roles & TokenRole.HEAD or may_be_loop else 0
    return DROPPED if mark == "{" and last.roles & TokenRole.BODY else 0


def spell_tables(tokens: list[Token]) -> None:
    """Many literals with no keyword or call among them are data, which only its values tell apart."""
    literals: list[Token] = []
    last = BLANK_TOKEN
    for token in [*tokens, Token(0, 0, SPELT, TokenRole.KEYWORD)]:
        if token.mark == LITERAL:
            literals.append(token)
        elif token.roles & TokenRole.KEYWORD or (token.mark == "(" and last.mark == NAME):
            for each in literals if len(literals) >= TABLE_LITERALS else ():
                each.mark = SPELT
            literals = []
        last = token
