"""Which entries of a folder the walk takes: ignore files, hidden names, --include and --exclude."""

import os
import re
from collections.abc import Callable, Container, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from neardup.files.git_settings import GitSettings, git_folders
from neardup.files.globs import Rule, Rules, parse, rules_of
from neardup.model.arrays import Flags
from neardup.model.documents import Problem, Tally
from neardup.model.errors import cause_of
from neardup.model.paths import real_path
from neardup.model.settings import Inputs, Selection
from neardup.model.systems import is_icloud_stub, is_marked_hidden, status_if_telling
from neardup.readers.charsets import as_text
from neardup.readers.mail_stores import is_mail_folder

IGNORE_FILE = ".dedupeignore"
JOURNAL = "dedupe-journal.jsonl"  # a folder that holds one is a quarantine
SPECIAL_NAMES = frozenset((".git", ".gitignore", IGNORE_FILE))
NO_RULES = rules_of(())


class Filter(NamedTuple):
    """The rules for the entries of one folder."""

    selection: Selection
    git: Rules | None  # None outside a git work tree
    own: Rules
    ignore: Rules  # both together, ours last so that they win
    exclude: Rules
    include: Rules | None  # None when everything here is included
    git_settings: GitSettings | None = None
    any_case: bool = False  # for git's rules

    @classmethod
    def at_root(
        cls,
        selection: Selection,
        shown: str,
        real: str,
        tally: Tally,
        git_settings: GitSettings | None = None,
    ) -> "Filter":
        """The filter on entering a PATH: the ignore files of the folders above it apply too."""
        above = cls(selection, None, NO_RULES, NO_RULES, NO_RULES, None, git_settings or GitSettings())
        parts = Path(real).parts
        for depth in range(1, len(parts)):
            folder = os.path.join(*parts[:depth])
            names = {name for name in SPECIAL_NAMES if os.path.lexists(os.path.join(folder, name))}
            above = above.with_ignore_files(folder, names, tally).inside(parts[depth])
        return above._replace(
            exclude=_flag_rules(selection.exclude, shown, real),
            include=_flag_rules(selection.include, shown, real) if selection.include else None,
        )

    @classmethod
    def for_named_files(cls, selection: Selection, folder: str) -> "Filter":
        """A file that the user named is neither hidden nor ignored, but the globs apply to its path."""
        include = _flag_rules(selection.include, "", folder) if selection.include else None
        return cls(selection, None, NO_RULES, NO_RULES, _flag_rules(selection.exclude, "", folder), include)

    def with_ignore_files(self, folder: str, names: Container[str], tally: Tally) -> "Filter":
        if self.selection.no_ignore:
            return self
        git, own, any_case = self.git, self.own, self.any_case
        if ".git" in names and self.git_settings and (git is None or _is_work_tree(folder)):
            paths, any_case = self.git_settings.of(folder)
            git = rules_of(rule for path in paths for rule in _read_rules(path, tally, any_case))
        if git is not None and ".gitignore" in names:
            path = os.path.join(folder, ".gitignore")
            git = git if os.path.islink(path) else git.plus(_read_rules(path, tally, any_case))  # as in git
        if IGNORE_FILE in names:
            own = own.plus(_read_rules(os.path.join(folder, IGNORE_FILE), tally))
        return self._with(git, own, self.exclude, self.include)._replace(any_case=any_case)

    @property
    def has_rules(self) -> bool:
        return bool(self.ignore.rules or self.exclude.rules or self.include is not None)

    def inside(self, folder: str) -> "Filter":
        if not self.has_rules:
            return self
        included = self.include is None or self.include.match(folder, is_folder=True)
        include = None if included or self.include is None else self.include.inside(folder)
        git = self.git.inside(folder) if self.git else None
        return self._with(git, self.own.inside(folder), self.exclude.inside(folder), include)

    def reason_to_skip(self, name: str, path: str, *, is_folder: bool) -> str | None:
        if name[0] == "." and not is_folder and is_icloud_stub(name):
            return "online_only"
        if not self.selection.hidden and _is_hidden(name, path) and not (is_folder and is_mail_folder(path)):
            return "hidden"
        if name == ".git" and not self.selection.no_ignore:
            return "ignored"
        if self.ignore.rules and self.ignore.match(name, is_folder=is_folder):
            return "ignored"
        return self.reason_in_globs(name, is_folder=is_folder)

    def in_doubt(self, names: list[str]) -> set[str]:
        """No other of these, if it is the name of a file that is not hidden, has a reason to be skipped."""
        doubtful = set[str]()
        for rules in (self.ignore, self.exclude):
            doubtful |= rules.matching_files(names) if rules.rules else set()
        if self.include is not None:
            is_plain = not any(rule.negated for rule in self.include.rules)
            doubtful |= set(names) - (self.include.matching_files(names) if is_plain else set())
        return doubtful

    def reason_in_globs(self, name: str, *, is_folder: bool) -> str | None:
        if self.exclude.rules and self.exclude.match(name, is_folder=is_folder):
            return "excluded"
        if self.include is not None and not is_folder and not self.include.match(name, is_folder=False):
            return "excluded"
        return None

    def _with(self, git: Rules | None, own: Rules, exclude: Rules, include: Rules | None) -> "Filter":
        if git is self.git and own is self.own:
            ignore = self.ignore
        else:
            ignore = git.plus(own.rules) if git and own.rules else git or own
        return Filter(self.selection, git, own, ignore, exclude, include, self.git_settings, self.any_case)


def _is_hidden(name: str, path: str) -> bool:
    return name[0] == "." or bool((status := status_if_telling(path)) and is_marked_hidden(status))


def _parse_flags(globs: tuple[str, ...]) -> list[Rule]:
    patterns = (re.sub(r"^(!?)\./", r"\1/", each) for glob in globs for each in _expand_braces(glob))
    return [rule for pattern in patterns if (rule := parse(pattern, f"'{pattern}'"))]


def _expand_braces(glob: str) -> Iterator[str]:
    if not (braces := re.search(r"(?<!\\)\{([^{}]*,[^{}]*)\}", glob)):
        yield glob
        return
    for choice in braces[1].split(","):
        yield from _expand_braces(glob[: braces.start()] + choice + glob[braces.end() :])


def _flag_rules(globs: tuple[str, ...], shown: str, real: str) -> Rules:
    """A glob with a slash may start at the PATH, or spell the PATH out as well."""
    combined: list[Rule] = []
    for rule in _parse_flags(globs):
        combined.append(rule)
        for spelling in (shown, real):
            rules = rules_of([rule])
            for folder in path_parts(spelling):
                rules = rules.inside(folder)
            combined += rules.rules
    return rules_of(combined)


def matches_globs(globs: tuple[str, ...], paths: list[str], inputs: Inputs) -> Flags:
    """As for --include: a glob starts at a PATH or spells it out, and a folder stands for all in it."""
    tops = {
        tuple(path_parts(root)): root for root in (*inputs.paths, *inputs.references) if os.path.isdir(root)
    }
    from_here, from_the_top = _flag_rules(globs, "", os.getcwd()), rules_of(_parse_flags(globs))

    @cache
    def inside(parts: tuple[str, ...], is_absolute: bool) -> tuple[Rules, bool]:
        if not parts:
            rules, matches = from_the_top if is_absolute else from_here, False
        else:
            above, matches = inside(parts[:-1], is_absolute)
            rules, matches = above.inside(parts[-1]), above.verdict(parts[-1], matches, is_folder=True)
        if parts in tops:
            rules = rules.plus(_flag_rules(globs, tops[parts], real_path(tops[parts])).rules)
        return rules, matches

    def is_matched(path: str) -> bool:
        *folders, name = path_parts(path)
        rules, matches = inside(tuple(folders), os.path.isabs(path))
        return rules.verdict(name, matches, is_folder=False)

    return np.fromiter(map(is_matched, paths), np.bool_, len(paths))


def path_parts(path: str) -> list[str]:
    return [part for part in path.replace(os.sep, "/").split("/") if part not in ("", ".")]


def _read_rules(path: str, tally: Tally, any_case: bool = False) -> Iterator[Rule]:
    for number, line in enumerate(_read_text(path, tally).split("\n"), 1):
        line = line.removesuffix("\r")
        pattern = line.rstrip(" ")
        if pattern != line and (len(pattern) - len(pattern.rstrip("\\"))) % 2:
            pattern += " "
        if not pattern.startswith("#") and (rule := parse(pattern, f"'{pattern}' at {path}:{number}")):
            yield rule._replace(any_case=True) if any_case else rule


def _read_text(path: str, tally: Tally) -> str:
    if not os.path.isfile(path):
        return ""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        tally.errors.append(Problem(path, f"{cause_of(error)}; its ignore rules were not applied"))
        return ""
    return as_text(data)


def _is_work_tree(folder: str) -> bool:
    """Git passes over a stray .git."""
    return os.path.lexists(os.path.join(git_folders(folder)[0], "HEAD"))


class PathRules:
    """The rules for paths from one top folder, with slashes, that no walk has found."""

    def __init__(
        self, top: Filter, on_entering: Callable[[Filter, str], Filter] = lambda rules, _: rules
    ) -> None:
        self._top, self._on_entering, self._inside = top, on_entering, cache(self._rules_inside)

    def reason(self, path: str, *, is_folder: bool = False) -> tuple[str, str] | None:
        """Why it is skipped, and itself or the folder above it that this is said of."""
        folder, _, name = path.rpartition("/")
        if not isinstance(rules := self._inside(folder), Filter):
            return rules
        return (reason, path) if (reason := rules.reason_to_skip(name, path, is_folder=is_folder)) else None

    def reasons(self, by_folder: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
        """The files that are skipped, and why. Hidden ones must be wanted; folders end with a slash."""
        for folder, paths in by_folder.items():
            if not isinstance(rules := self._inside(folder[:-1]), Filter) or rules.has_rules:
                yield from ((path, found[0]) for path in paths if (found := self.reason(path)))

    def _rules_inside(self, folder: str) -> Filter | tuple[str, str]:
        if folder and (skipped := self.reason(folder, is_folder=True)):
            return skipped
        above, _, name = folder.rpartition("/")
        return self._on_entering(
            cast(Filter, self._inside(above)).inside(name) if folder else self._top, folder
        )
