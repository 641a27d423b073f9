"""Is one place of a shared run a pasted block? If not, why not?"""

import re
from collections import Counter
from typing import NamedTuple

from neardup.jobs.check.noise.outline import Function, Outline
from neardup.jobs.check.noise.roles import FileRole

FEW_DISTINCT_WORDS = 8
QUOTED_WORDS_A_LINE = 8  # so many count beside its code, as a message does; more are data
MOST_OF_A_FUNCTION, SLIGHT_LINES = 0.8, 6
LONG_TEST, LONG_AMONG_TESTS = 2, 10  # times --min-words
WORD, NAME = re.compile(rb"[0-9A-Za-z\x80-\xff]+"), re.compile(rb"[A-Za-z\x80-\xff](?<![0-9].)(?<![0-9]x.)")
FIELD = re.compile(rb"[^(]*[,;{]\s*+")
_ROUTINE_LINES = (
    rb"(?:public|protected|private|static|final) [^(]*+;|@[\w.]++(?:\(.*\))?",
    rb"(?:\$?this|self)(?:\.|->)_?(\w+) = \$?\1;?|return (?:\$?this|self)(?:\.|->)\w++;?",
    rb"&?[\w.]++,|#define \w++[ \t]++\w++",
)
# These count only as part of a whole function: a variable or a field, and the frame of a switch.
FRAME = re.compile(
    rb"\s*+(?:(?!return|goto|throw|else)\w++(?:[ \t*]++[][$\w]++){1,3}(?:,[ *]*+\w++)*+;"
    rb"|case [\w.\" ]*+:|break;)\s*+"
)
ROUTINE = re.compile(rb"\s*+(?:" + b"|".join(_ROUTINE_LINES) + rb")\s*+")


class Standard(NamedTuple):
    """What a block must come up to."""

    least: int  # words
    tokens: bool  # --code
    all_files: bool


class Excerpt(NamedTuple):
    outline: Outline
    role: FileRole
    words: dict[int, list[int]]  # of the run, by the outline's lines


class BlockVerdict(NamedTuple):
    reason: str | None = None  # to leave it out
    is_final: bool = False  # neither its neighbours nor --all-files bring it back


def verdict_on(excerpt: Excerpt, standard: Standard) -> BlockVerdict:
    counts = {line: len(own) for line, own in excerpt.words.items() if line not in excerpt.outline.imports}
    if reason := _final_reason(counts, excerpt, standard.least):
        return BlockVerdict(reason, is_final=True)
    if standard.all_files or excerpt.role in (FileRole.OTHER, FileRole.DATA):
        return BlockVerdict()
    return BlockVerdict(_reason_in_code(counts, excerpt, standard))


def _final_reason(counts: dict[int, int], excerpt: Excerpt, least: int) -> str | None:
    outline, _, words = excerpt
    if sum(counts.values()) < least:
        return "imports"
    if _outside_signatures(counts, outline) < least / 2:
        return "declarations"
    if len({word for own in words.values() for word in own}) < min(FEW_DISTINCT_WORDS, least):
        return "repetition"
    return None


def _reason_in_code(counts: dict[int, int], excerpt: Excerpt, standard: Standard) -> str | None:
    (outline, role, words), least = excerpt, standard.least
    counts = counts if standard.tokens else _of_code(counts, outline)
    if sum(counts.values()) < least:
        return "comments_and_strings"
    counts = _without_routine(counts, excerpt, standard)
    if sum(counts.values()) < least or _outside_signatures(counts, outline) < least / 2:
        return "declarations"
    if sum({tuple(words[line]): count for line, count in counts.items()}.values()) < least / 2:
        return "repetition"
    if role is FileRole.TEST:
        return None if _is_pasted_among_tests(counts, excerpt, standard) else "parallel_tests"
    return None if _in_one_piece(counts, excerpt) >= least else "fragments"


def _outside_signatures(counts: dict[int, int], outline: Outline) -> int:
    return sum(count for line, count in counts.items() if line not in outline.signatures)


def _of_code(counts: dict[int, int], outline: Outline) -> dict[int, int]:
    return {
        line: min(count, len(WORD.findall(code)) + QUOTED_WORDS_A_LINE)
        for line, count in counts.items()
        if NAME.search(code := outline.lines[line])
    }


def _without_routine(counts: dict[int, int], excerpt: Excerpt, standard: Standard) -> dict[int, int]:
    outline, totals = excerpt.outline, _by_function(counts, excerpt.outline)
    whole = {each for each in totals if each and _is_whole(each, excerpt)}
    slight = {each for each in totals if each and totals[each] < standard.least and _is_slight(each, outline)}
    kept, rows = {}, set()
    for line, count in counts.items():
        code, function = outline.lines[line].strip(), outline.function_at.get(line)
        # With their names alike, all lists of fields are alike.
        is_field = standard.tokens and not function and FIELD.fullmatch(code)
        is_frame = function not in whole and FRAME.fullmatch(code)
        if not (function in slight or code in rows or is_field or is_frame or ROUTINE.fullmatch(code)):
            kept[line] = count
        if code.endswith(b",") and b'"' in code:  # the rows of a table differ only in their strings
            rows.add(code)
    return kept


def _is_slight(function: Function, outline: Outline) -> bool:
    """With one statement, as a getter or a wrapper has."""
    body = outline.lines[function.body : min(function.last + 1, function.body + SLIGHT_LINES)]
    return len(body) < SLIGHT_LINES and sum(line.strip(b" \t}") not in (b"", b"end") for line in body) <= 1


def _is_whole(function: Function, excerpt: Excerpt) -> bool:
    """Or nearly: a paste often gets another name, or another last line."""
    first, last, lines = min(excerpt.words), max(excerpt.words), excerpt.outline.lines
    if first <= function.body and function.last <= last:
        return True
    body = [line for line in range(function.body, function.last + 1) if NAME.search(lines[line])]
    return sum(first <= line <= last for line in body) >= MOST_OF_A_FUNCTION * len(body) > 0


def _by_function(counts: dict[int, int], outline: Outline) -> Counter[Function | None]:
    totals = Counter[Function | None]()
    for line, count in counts.items():
        totals[outline.function_at.get(line)] += count
    return totals


def _in_one_piece(counts: dict[int, int], excerpt: Excerpt) -> int:
    """Neighbouring functions often end alike and start alike, so only one of the loose ends counts."""
    outline = excerpt.outline
    totals = _by_function(counts, outline)
    bodies = _by_function({line: n for line, n in counts.items() if line not in outline.signatures}, outline)
    loose = [each for each in totals if each and not _is_whole(each, excerpt)]
    whole = sum((totals if each else bodies)[each] for each in totals if each not in loose)
    return whole + max((bodies[each] for each in loose), default=0)


def _is_pasted_among_tests(counts: dict[int, int], excerpt: Excerpt, standard: Standard) -> bool:
    """Parallel tests share the steps around what each tries. A pasted function is the same to its end."""
    totals = _by_function(counts, excerpt.outline)
    whole = {each: count for each, count in totals.items() if each and _is_whole(each, excerpt)}
    if sum(count for each, count in whole.items() if not each.is_test) >= standard.least:
        return True
    # Names and literals are all that sets one test apart from the next, so tokens cannot tell.
    longest = max(whole.values(), default=0)
    return not standard.tokens and (
        longest >= LONG_TEST * standard.least or totals.total() >= LONG_AMONG_TESTS * standard.least
    )
