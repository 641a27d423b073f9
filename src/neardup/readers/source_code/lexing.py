"""Source code to tokens, by a grammar's tables. The twin of sketch/native/code_lexer.c."""

import re
from functools import cache

from neardup.readers.source_code.grammar import Grammar, Quoting, TokenRole, Trait
from neardup.readers.source_code.quotes import end_of
from neardup.readers.source_code.tokens import BLANK_TOKEN, LITERAL, NAME, SPELT, Token


class TableLexer:
    def __init__(self, grammar: Grammar, source: str) -> None:
        self.grammar, self.source = grammar, source
        self.tokens = [BLANK_TOKEN, BLANK_TOKEN]  # so that each has two before it
        self.comments: list[str] = []
        self._first = TokenRole.FIRST

    def run(self) -> list[Token]:
        search, at = _pattern_of(self.grammar).search, 0
        while found := search(self.source, at):
            (start, at), kind = found.span(), found.lastgroup
            if kind == "newline":
                self._first = TokenRole.FIRST
            elif kind == "number":
                self.add(start, at, LITERAL)
            elif kind == "word":
                is_prefix = self.source.startswith(('"', "'", "#"), at)
                at = (is_prefix and self._take_form(start)) or self.take_word(start, at)
            elif kind == "other":
                at = self.take_other(start)
            elif kind == "mark":
                self.add_mark(start)
        return self.tokens[2:]

    def add(self, start: int, stop: int, mark: str, roles: int = TokenRole.VALUE) -> int:
        self.tokens.append(Token(start, stop, mark, roles | self._first))
        self._first = 0
        return stop

    def add_mark(self, at: int) -> int:
        return self.add(at, at + 1, self.source[at], self.grammar.roles.get(self.source[at], 0))

    def take_word(self, start: int, stop: int) -> int:
        roles = self.grammar.roles.get(self.source[start:stop], TokenRole.VALUE)
        mark = SPELT if roles & TokenRole.KEYWORD else LITERAL if roles & TokenRole.CONSTANT else NAME
        return self.add(start, stop, mark, roles)

    def take_other(self, at: int) -> int:
        """A mark that may start something longer."""
        return self._take_form(at) or self.add_mark(at)

    def _take_form(self, at: int) -> int | None:
        for form in self.grammar.forms:
            fits = self.source.startswith(form.opener, at)
            if fits and (stop := end_of(form, self.source, at + len(form.opener))):
                if not form.style & Quoting.COMMENT:
                    return self.add(at, stop, LITERAL)
                self.comments.append(self.source[at:stop])
                return stop
        return None


@cache
def _pattern_of(grammar: Grammar) -> re.Pattern[str]:
    letter = rf"(?:[A-Za-z{grammar.letters}]|[^\0-\x7f])"
    inner, ranges = rf"(?:[0-9]|{letter})", grammar.traits & Trait.RANGES
    in_number = [inner, rf"\.(?!\.|{letter})" if ranges else r"\.(?!\.)", "(?<=[eEpP])[+-](?=[0-9])"]
    in_number += [f"'(?={inner})"] * bool(grammar.traits & Trait.DIGIT_QUOTES)
    kinds = {
        "word": f"{letter}{inner}*+",
        "newline": r"\n",
        "continuation": r"\\\n",
        "number": ("" if ranges else r"\.?") + f"[0-9](?:{'|'.join(in_number)})*+",
        "other": f"[{re.escape(grammar.starts)}]",
        "mark": r"[!-\x7f]",
    }
    return re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items()))
