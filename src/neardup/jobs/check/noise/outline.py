"""The lines of some source code, told apart by what they hold, and the functions that they lie in."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from neardup.jobs.check.noise.syntax import BRACED_HEAD, IMPORTS, INDENTED_HEAD, Syntax

NO_FUNCTION = re.compile(
    rb"\W*+(?:if|else|elseif|for|foreach|while|do|switch|case|match|when|try|catch|return|new|await|throw)\b"
    rb"|(?:using|lock|synchronized|function)?\W*+$"
)
PROTOTYPE_LEAD = re.compile(rb"[\w:<>,\[\]]++[ \t*&]++[\w:<>,\[\]*& \t]++")
TEST_NAME = re.compile(
    rb"\b(?:_?test|Test|TEST|TYPED_TEST|Benchmark|bench_|Fuzz|Example|should[A-Z]|(?i:set_?up|tear_?down))"
    rb"|(?:_test|Test)\w{0,2}\s*+$|^it\("
)
TEST_MARK = re.compile(rb"(?:@|\[)[\w:.]*?(?:[Tt]est|Fact|Theory|Before|After|bench|parametrize)")


class Function(NamedTuple):
    first: int  # line
    body: int  # the first line after its signature
    last: int
    is_test: bool


class Outline:
    """Lines are counted from 0. With no syntax, only imports and Python's signatures are known."""

    def __init__(self, text: bytes, syntax: Syntax | None) -> None:
        code = _pattern(syntax.text, re.DOTALL).sub(_line_ends, text) if syntax else text
        self._code, self.lines = code, code.split(b"\n")
        self.imports = {line for _, own in self._located(IMPORTS) for line in own}
        self.signatures: set[int] = set()
        self.function_at: dict[int, Function] = {}  # the outermost
        indents = syntax is None or syntax.indents
        for head, own in self._located(INDENTED_HEAD if indents else BRACED_HEAD):
            is_inner = own[0] in self.function_at
            if is_inner:
                self.signatures.update(own if indents and head[0].rstrip().endswith(b":") else ())
            elif indents or _is_definition(head):
                stop = _end_of_indented(head) if indents else _end_of_braced(head)
                last = own[-1] + code.count(b"\n", head.end(), stop)
                is_apart = last > own[-1] or head[0].rstrip().endswith((b":", b"..."))  # from its body
                self.signatures.update(own if is_apart else ())
                function = Function(own[0], own.stop, last, self._is_test(head, own[0]))
                self.function_at |= dict.fromkeys(range(own[0], last + 1), function)
            elif PROTOTYPE_LEAD.fullmatch(head["lead"]) and not NO_FUNCTION.match(head["lead"]):
                self.signatures.update(own)

    def _located(self, pattern: bytes) -> Iterator[tuple[re.Match[bytes], range]]:
        line = at = 0
        for found in _pattern(pattern).finditer(self._code):
            line, at = line + self._code.count(b"\n", at, found.start()), found.start()
            yield found, range(line, line + found[0].count(b"\n") + 1)

    def _is_test(self, head: re.Match[bytes], line: int) -> bool:
        marks = b" ".join(self.lines[max(0, line - 2) : line + 1])
        return bool(TEST_NAME.search(head["lead"][-200:]) or TEST_MARK.search(marks[:500]))


@cache
def _pattern(pattern: bytes, flags: int = 0) -> re.Pattern[bytes]:
    return re.compile(pattern, flags | re.MULTILINE)


def _line_ends(found: re.Match[bytes]) -> bytes:
    """A string leaves a quotation mark behind. What is never closed was misread, and stays."""
    if found.end() == len(found.string) and b"\n" in found[0] and not found[0].endswith((b"*/", b'""', b"`")):
        return found[0]
    return b'"' * (found[0][0] in b"\"'") + b"\n" * found[0].count(b"\n")


def _is_definition(head: re.Match[bytes]) -> bool:
    lead = head["lead"]
    is_named = b"=" not in lead or b"function" in lead or b"=>" in head["tail"] or b"operator" in lead
    return head["end"] == b"{" and is_named and not NO_FUNCTION.match(lead)


def _end_of_braced(head: re.Match[bytes]) -> int:
    """A closing brace under its start, unless one is on the line of the opening one."""
    end = _pattern(rb"[^\n]*\}|(?s:.*?)\n[ \t]{0,%d}\}" % len(head["indent"]))
    return found.end() if (found := end.match(head.string, head.end())) else len(head.string)


def _end_of_indented(head: re.Match[bytes]) -> int:
    body = _pattern(rb"(?:(?:\n[ \t]*+(?=\n))*+\n[ \t]{%d}.*+)*+" % (len(head["indent"]) + 1))
    found = body.match(head.string, head.end())
    return found.end() if found else head.end()
