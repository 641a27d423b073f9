"""What JavaScript reads by its context: patterns, templates and JSX.

The twin of sketch/native/code_scripts.c.
"""

import re

from neardup.readers.source_code.grammar import Grammar, TokenRole, Trait
from neardup.readers.source_code.lexing import TableLexer
from neardup.readers.source_code.quotes import LINE, after_next, end_of_match
from neardup.readers.source_code.tokens import LITERAL, NAME

CODE, TAG, LAST_TAG, TEXT = range(4)
TEMPLATE = re.compile(r"(?:[^`$\\]|\\.?|\$(?!\{))*+", re.DOTALL)
PATTERN = re.compile(r"/(?:[^/\[\\\n]|\\.|\[(?:[^\]\\\n]|\\.)*+\])*+/[A-Za-z]*")
REST_OF_NAME = r"(?:[\w$]|[^\0-\x7f])*+ *+"
# As against the parameters of a generic function.
ELEMENT = re.compile(
    rf"<>|<(?![A-Z]{REST_OF_NAME}>\()(?:[A-Za-z_$]|[^\0-\x7f]){REST_OF_NAME}(?![,=]|extends )"
)
BLANKS = re.compile(r"[\0- ]*")
WORDS_OF_TEXT = re.compile(r"(?:[\0- ]*+(?:[^\0- <{}=]|=(?!>)))*+")


class ScriptLexer(TableLexer):
    def __init__(self, grammar: Grammar, source: str) -> None:
        super().__init__(grammar, source)
        self._mode = CODE
        self._waiting: list[tuple[int, bool]] = []  # modes, and whether a template goes on
        self._no_pattern_before = 0

    def take_word(self, start: int, stop: int) -> int:
        is_member = self.tokens[-1].mark == "." and self.tokens[-2].mark != "."
        return self.add(start, stop, NAME) if is_member else super().take_word(start, stop)

    def take_other(self, at: int) -> int:
        mark = self.source[at]
        if mark == "`" or (mark == "}" and self._leave()):
            return self._take_template(at)
        if mark in "\"'" and self._mode == TAG:
            return self.add(at, after_next(mark, self.source, at + 1), LITERAL)
        if mark == "/" and self._may_be_pattern(at):
            if pattern := PATTERN.match(self.source, at):
                return self.add(at, pattern.end(), LITERAL)
            # Or each slash would search the line again.
            self._no_pattern_before = end_of_match(LINE, self.source, at)
        if mark not in "{}<>":
            return super().take_other(at)
        self._change_mode(mark, at)
        self.add_mark(at)
        return self._take_text(at + 1) if self._mode == TEXT else at + 1

    def _change_mode(self, mark: str, at: int) -> None:
        if mark == "{":
            self._enter(CODE)
        elif mark == "<":
            if self._mode == TEXT and self.source.startswith("/", at + 1):
                self._mode = LAST_TAG
            elif self._mode in (TAG, LAST_TAG):  # type arguments
                self._enter(LAST_TAG)
            elif self._mode == TEXT or self._starts_element(at):
                self._enter(TAG)
        elif mark == ">":
            if self._mode == TAG and self.tokens[-1].mark != "/":
                self._mode = TEXT
            elif self._mode != CODE:
                self._leave()

    def _enter(self, mode: int, *, from_template: bool = False) -> None:
        self._waiting.append((self._mode, from_template))
        self._mode = mode

    def _leave(self) -> bool:
        self._mode, in_template = self._waiting.pop() if self._waiting else (CODE, False)
        return in_template

    def _follows_value(self) -> bool:
        before, last = self.tokens[-2:]
        if last.mark in ("+", "-"):
            return before.mark == last.mark
        if last.mark == "!":
            return bool(before.roles & TokenRole.VALUE) and before.stop == last.start
        return bool(last.roles & TokenRole.VALUE)

    def _may_be_pattern(self, at: int) -> bool:
        is_comment = self.source.startswith(("//", "/*"), at)
        return (
            self._mode == CODE and at >= self._no_pattern_before and not (is_comment or self._follows_value())
        )

    def _starts_element(self, at: int) -> bool:
        is_operator = self._follows_value() or self.tokens[-1].mark == "<"
        return bool(
            self.grammar.traits & Trait.ELEMENTS and not is_operator and ELEMENT.match(self.source, at)
        )

    def _take_template(self, start: int) -> int:
        """As far as its end or its next hole."""
        stop = end_of_match(TEMPLATE, self.source, start + 1)
        if not self.source.startswith("$", stop):
            return self.add(start, min(stop + 1, len(self.source)), LITERAL)
        self._enter(CODE, from_template=True)
        return self.add(start, stop + 2, LITERAL, 0)

    def _take_text(self, at: int) -> int:
        """The text of an element is a literal. A brace or an arrow in it shows that it was no element."""
        start = end_of_match(BLANKS, self.source, at)
        if start < (stop := end_of_match(WORDS_OF_TEXT, self.source, start)):
            self.add(start, stop, LITERAL)
        at = end_of_match(BLANKS, self.source, stop)
        while self._mode == TEXT and self.source.startswith(("}", "="), at):
            self._leave()
        return at
