"""Patterns in gitignore syntax, matched one folder at a time.

Entering a folder advances each pattern past that folder's name. What is left to test against the
entries is then a list of plain name patterns, compiled once and shared by every folder with the same
list. Libraries that match whole paths pay for every pattern on every file, several times the cost
of the walk itself.
"""

import re
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache
from itertools import compress, groupby
from typing import NamedTuple

ANY_DEPTH = "**"
POSIX_CLASSES = {
    "alnum": "a-zA-Z0-9", "alpha": "a-zA-Z", "blank": r" \t", "cntrl": r"\x00-\x1f\x7f", "digit": "0-9",
    "graph": "!-~", "lower": "a-z", "print": " -~", "punct": r"!-/:-@\[-`{-~", "space": r" \t\n\r",
    "upper": "A-Z", "xdigit": "0-9a-fA-F",
}  # fmt: skip
TOKEN = re.compile(r"\\.|\*+|\[[!^]?+(?:\[:\w+:\]|\\.|.)(?:\[:\w+:\]|\\.|[^]\\])*+\]|.", re.DOTALL)
CLASS_ITEM = re.compile(r"\[:(\w+):\]|\\?(.)(?:-\\?(.))?", re.DOTALL)
NEVER = "(?!)"


class Rule(NamedTuple):
    segments: tuple[str, ...]
    negated: bool
    folders_only: bool
    origin: str
    any_case: bool = False  # of ASCII letters, as in git


def parse(line: str, origin: str) -> Rule | None:
    negated = line.startswith("!")
    pattern = line.removeprefix("!")
    stretches = groupby(TOKEN.findall(pattern), key=lambda token: token in ("/", r"\/"))
    segments = [re.sub(r"^\*{3,}$", ANY_DEPTH, "".join(tokens)) for slash, tokens in stretches if not slash]
    if not segments:
        return None
    if "/" not in pattern.removesuffix("/"):
        segments.insert(0, ANY_DEPTH)
    if segments[-1] == ANY_DEPTH:
        segments.append("*")
    return Rule(tuple(segments), negated, pattern.endswith("/"), origin)


class Rules:
    """The rules in force in one folder. The last that matches decides."""

    def __init__(self, rules: tuple[Rule, ...]) -> None:
        self.rules = rules

    def plus(self, later: Iterable[Rule]) -> "Rules":
        return rules_of((*self.rules, *later))

    def inside(self, folder: str) -> "Rules":
        if self._same_at_every_depth:
            return self
        advanced = []
        for rule in self._unfolded:
            if rule.segments[0] == ANY_DEPTH:
                advanced.append(rule)
            elif len(rule.segments) > 1 and _name_pattern(rule.segments[0], rule.any_case).fullmatch(folder):
                advanced.append(rule._replace(segments=rule.segments[1:]))
        return rules_of(advanced)

    def match(self, name: str, *, is_folder: bool) -> bool:
        return self.verdict(name, False, is_folder=is_folder)

    def verdict(self, name: str, otherwise: bool, *, is_folder: bool) -> bool:
        found = (self._folder_pattern if is_folder else self._file_pattern).match(name[::-1])
        return otherwise if found is None else found.lastindex is not None

    def matching_files(self, names: list[str]) -> set[str]:
        """As `match` would say of each, and perhaps more where a rule is negated."""
        return set(compress(names, map(self._file_pattern.match, "/".join(names)[::-1].split("/")[::-1])))

    def origin_of_match(self, name: str, *, is_folder: bool) -> str | None:
        for rule in reversed(self.rules):
            if Rules((rule._replace(negated=False),)).match(name, is_folder=is_folder):
                return None if rule.negated else rule.origin
        return None

    @cached_property
    def _same_at_every_depth(self) -> bool:
        return all(len(rule.segments) == 2 and rule.segments[0] == ANY_DEPTH for rule in self.rules)

    @cached_property
    def _unfolded(self) -> list[Rule]:
        """The rules, and after each that starts with ** the same rule where that stands for nothing."""
        unfolded = []
        for rule in self.rules:
            unfolded.append(rule)
            while rule.segments[0] == ANY_DEPTH:
                rule = rule._replace(segments=rule.segments[1:])
                unfolded.append(rule)
        return unfolded

    @cached_property
    def _folder_pattern(self) -> re.Pattern[str]:
        return _combine(tuple(rule for rule in self._unfolded if len(rule.segments) == 1))

    @cached_property
    def _file_pattern(self) -> re.Pattern[str]:
        return _combine(
            tuple(rule for rule in self._unfolded if len(rule.segments) == 1 and not rule.folders_only)
        )


def rules_of(rules: Iterable[Rule]) -> Rules:
    last_of_each = tuple(reversed(dict.fromkeys(reversed(list(rules)))))
    return _shared_rules(last_of_each)


_shared_rules = lru_cache(maxsize=512)(Rules)


@lru_cache(maxsize=512)
def _combine(rules: tuple[Rule, ...]) -> re.Pattern[str]:
    """One pattern for a reversed name, in which a group takes part unless a negated rule decides.

    Reversed, `*.o` starts with a literal, so that nearly every rule fails at its first character.
    """
    choices = [
        _cased(_translate(rule.segments[0], step=-1), rule.any_case) + (r"\Z" if rule.negated else r"\Z()")
        for rule in rules
    ]
    return re.compile("|".join(reversed(choices)) or NEVER, re.DOTALL)


@cache
def _name_pattern(glob: str, any_case: bool) -> re.Pattern[str]:
    return re.compile(_cased(_translate(glob, step=1), any_case), re.DOTALL)


def _cased(pattern: str, any_case: bool) -> str:
    return f"(?ai:{pattern})" if any_case else pattern


def _translate(glob: str, step: int) -> str:
    stretches = [""]
    for token in TOKEN.findall(glob)[::step]:
        if token[0] == "*":
            stretches.append("")
        elif token in ("[", "\\"):
            return NEVER  # as in git, a malformed pattern matches nothing
        else:
            stretches[-1] += (
                "." if token == "?" else _class(token) if token[0] == "[" else re.escape(token[-1])
            )
    if len(stretches) == 1:
        return stretches[0]
    # Atomic groups, or a pattern with many stars would take exponential time.
    return stretches[0] + "".join(f"(?>.*?{middle})" for middle in stretches[1:-1]) + ".*" + stretches[-1]


def _class(token: str) -> str:
    negated = token[1] in "!^"
    members = ""
    for name, low, high in CLASS_ITEM.findall(token[1 + negated : -1]):
        if name and name not in POSIX_CLASSES:
            return NEVER
        members += POSIX_CLASSES[name] if name else f"{re.escape(low)}-{re.escape(max(low, high))}"
    return f"[{'^' * negated}{members}]"
