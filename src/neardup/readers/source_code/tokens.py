"""Tokens, and the text that has a word for each. The twin of sketch/native/code_words.c."""

from dataclasses import dataclass
from functools import lru_cache

import xxhash

# Baselines hold sketches of these words, and know a renamed file by them.
SPELT, NAME, LITERAL = "", "name", "literal"
LONGEST_WORD = 15


@dataclass(slots=True)
class Token:
    start: int
    stop: int
    mark: str  # one of the three above, or else a character of punctuation
    roles: int = 0


BLANK_TOKEN = Token(0, 0, SPELT)


def text_of(tokens: list[Token], source: str) -> bytes:
    """Each word is on the line on which its token starts."""
    pieces, at = [], 0
    for token in tokens:
        word = WORDS.get(token.mark) or _word(source[token.start : token.stop].strip("'\""))
        pieces += ["\n" * source.count("\n", at, token.start), word, " "]
        at = token.start
    return "".join(pieces).encode()


@lru_cache(4096)
def _word(spelling: str) -> str:
    """Later stages see only letters and digits, so other spellings are given in hexadecimal, or digested."""
    data = spelling.encode(errors="replace")
    if data.isalnum() and len(data) <= LONGEST_WORD:
        return data.decode()
    return "x" + data.hex() if len(data) == 1 else xxhash.xxh3_64_hexdigest(data)[:LONGEST_WORD]


WORDS = {NAME: NAME, LITERAL: LITERAL} | {chr(code): f"x{code:x}" for code in range(33, 128)}
