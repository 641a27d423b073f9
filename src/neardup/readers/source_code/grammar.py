"""What the tokenizer is told of a language. sketch/native/code.h has the same numbers."""

import string
import struct
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class TokenRole:
    """Of a word or a mark. They are plain numbers, since the flags of `enum` are slow."""

    KEYWORD = 1  # keeps its spelling, and ends a table
    CONSTANT = 2  # a literal
    VALUE = 4  # a slash after it divides
    HEAD = 8  # brackets follow, and then a body
    BODY = 16  # a body follows, which may do without braces
    OPTIONAL = 32
    IMPORTING = 64
    LEADING_IMPORT = 128  # an import only at the start of a line
    IN_IMPORT = 256  # a keyword that does not end one
    ALIAS = 512  # a name of the author's choice follows
    MODULE = 1024  # a literal after it names a module
    FIRST = 2048  # of a token: it starts a line


class Quoting:
    COMMENT = 1
    ESCAPES = 2  # by a backslash
    LINES = 4  # it may span several
    NESTS = 8
    DOUBLES = 16  # two closers stand for one
    HOLES = 32  # with code between braces
    FENCED = 64  # R"fence( ... )fence"
    CHARACTER = 128  # only if it holds just one


class Trait:
    DIRECTIVES = 1  # of a preprocessor
    DOCSTRINGS = 2
    SCRIPT = 4  # patterns and templates, and keywords as the names of members
    ELEMENTS = 8  # JSX
    RANGES = 16  # 0..5 and 1.max(2)
    DIGIT_QUOTES = 32  # 1'000
    LOOP_MACROS = 64  # for_each(item) { ... }
    ARMS = 128  # a => b, whose comma goes when it gets braces
    IMPORTS_NAMES = 256  # modules are given by names, not by literals


class Form(NamedTuple):
    """Of a comment or a string. With no closer, it ends with its line."""

    opener: str
    closer: str
    style: int


LETTER, DIGIT, BLANK, NEWLINE, PLAIN_MARK, OTHER_MARK = range(6)
SLOT_BITS, MOST_FORMS, GOLDEN = 13, 128, 0x9E3779B97F4A7C15


@dataclass(frozen=True, eq=False)
class Grammar:
    roles: dict[str, int]  # of keywords and marks
    forms: list[Form]  # the first that fits is taken
    traits: int
    letters: str = "_$"  # besides those of alphabets

    @cached_property
    def packed(self) -> bytes:
        """As the kernel's struct."""
        keywords = ["", *(each for each in self.roles if each[0] in string.ascii_letters + self.letters)]
        slots = bytearray(1 << SLOT_BITS)
        for number, keyword in enumerate(keywords[1:], 1):
            halves = struct.unpack("<2Q", keyword.encode().ljust(16, b"\0"))
            slots[slots.index(0, sum(halves) * GOLDEN % 2**64 >> 64 - SLOT_BITS)] = number
        keywords += [""] * (256 - len(keywords))
        characters = list(map(chr, range(256)))
        roles = [self.roles.get(each, 0) for each in keywords + characters]
        forms = (struct.pack("=15s15sH", a.encode(), b.encode(), style) for a, b, style in self.forms)
        parts = (
            b"".join(each.encode().ljust(16, b"\0") for each in keywords),
            slots,
            bytes(map(self._class_of, characters)),
            struct.pack("=514H", *roles, self.traits, len(self.forms)),
            b"".join(forms).ljust(32 * MOST_FORMS, b"\0"),
        )
        return b"".join(parts)

    @cached_property
    def starts(self) -> str:
        """The marks that may start something longer."""
        of_traits = "." * (not self.traits & Trait.RANGES) + "`{}<>" * bool(self.traits & Trait.SCRIPT)
        return "\\" + of_traits + "".join(form.opener[0] for form in self.forms)

    def _class_of(self, character: str) -> int:
        if character <= " ":
            return NEWLINE if character == "\n" else BLANK
        if character > "\x7f" or character.isalpha() or character in self.letters:
            return LETTER
        return DIGIT if character.isdigit() else OTHER_MARK if character in self.starts else PLAIN_MARK


def roles_of(**spellings: str) -> dict[str, int]:
    """Each argument is a role's name, with the words and marks that have it."""
    roles: dict[str, int] = {}
    for name, own in spellings.items():
        for spelling in own.split():
            roles[spelling] = roles.get(spelling, 0) | getattr(TokenRole, name.upper())
    return roles
