"""The report of `dedupe diff`."""

import os
from collections.abc import Iterator
from itertools import islice

from neardup.jobs.diff import DiffResult
from neardup.match.alignment import Stretch
from neardup.model.documents import Written
from neardup.reports import json_report, table
from neardup.reports.output import Output
from neardup.reports.passages import edited_lines, passage_records, sharing_record
from neardup.reports.records import name_record, settings_record
from neardup.reports.table import Line
from neardup.reports.text import counted, escaped, percent, readable, shown

CONTEXT_WORDS = 8
LINES_IN_A_TERMINAL = 300
WORDS_IN_A_TERMINAL = 400  # of one differing stretch

Piece = tuple[str, str]  # text and its kind: same, removed, added or folded


def write(result: DiffResult, format_name: str, output: Output, estimates: dict[str, float]) -> None:
    if format_name == "json":
        a, b = result.names
        head = {
            "settings": settings_record(result.settings) | sharing_record(result.settings.sharing),
            "a": readable(a.id),
            "b": readable(b.id),
            "documents": [name_record(a), name_record(b)],
            "identical": result.identical,
            **{key: getattr(result, key) for key in ("similarity", "a_in_b", "b_in_a")},
            **({"estimates": estimates} if estimates else {}),
        }
        json_report.write_object(
            head, "passages", passage_records(result.passages, result.settings.sharing), [], output
        )
    else:
        table.write_lines(_lines(result, output, estimates), output)


def pieces(
    a: Written, b: Written, stretches: list[Stretch], most_words: int | None = None, unit: str = "word"
) -> Iterator[Piece]:
    """Both texts as one, with long equal stretches folded. The equal words are spelt as in the second."""
    lines = [LineCounter(a), LineCounter(b)]
    for number, (equal, a_start, a_stop, b_start, b_stop) in enumerate(stretches):
        before, after = CONTEXT_WORDS * (number > 0), CONTEXT_WORDS * (number < len(stretches) - 1)
        if not equal:
            for text, start, stop, kind in ((a, a_start, a_stop, "removed"), (b, b_start, b_stop, "added")):
                if start < stop:
                    yield gap_before(text, start) if kind == "removed" or a_start == a_stop else " ", "same"
                    yield between(text, start, end := min(stop, start + (most_words or stop))), kind
                    if end < stop:
                        yield (
                            f"{counted(stop - end, f'more {kind} {unit}')}: --all shows everything",
                            "folded",
                        )
        elif (hidden := b_stop - b_start - before - after) <= CONTEXT_WORDS:
            yield gap_before(b, b_start) + between(b, b_start, b_stop), "same"
        else:
            if before:
                yield gap_before(b, b_start) + between(b, b_start, b_start + before), "same"
            place = (
                f"; lines {lines[0].of(a_stop - after)} and {lines[1].of(b_stop - after)}:" if after else ""
            )
            yield counted(hidden, f"equal {unit}") + place, "folded"
            yield between(b, b_stop - after, b_stop), "same"


def between(text: Written, start: int, stop: int) -> str:
    return text.text[text.spans[start][0] : text.spans[stop - 1][1]] if start < stop else ""


def gap_before(text: Written, word: int) -> str:
    gap = text.text[text.spans[word - 1][1] if word else 0 : text.spans[word][0]]
    return gap if word else gap.lstrip()


class LineCounter:
    def __init__(self, text: Written) -> None:
        self._text, self._at, self._line = text, 0, 1

    def of(self, word: int) -> int:
        """Words must be asked for in order."""
        start = self._text.spans[word][0]
        self._at, self._line = start, self._line + self._text.text.count("\n", self._at, start)
        return self._text.lines[self._line - 1] if self._text.lines else self._line


def _lines(result: DiffResult, output: Output, estimates: dict[str, float]) -> Iterator[Line]:
    verdict = "identical" if result.identical else f"{percent(result.similarity)} similar"
    guesses = ", ".join(f"{name} {percent(each)}" for name, each in estimates.items())
    beside = f"  estimates by sketches of {result.settings.sketching.signature_size} slots: {guesses}"
    yield [(verdict, "bold"), (beside * bool(estimates), "dim")]
    shares = (("-", "red", result.a_in_b, "second"), ("+", "green", result.b_in_a, "first"))
    for name, loaded, (sign, colour, share, other) in zip(result.names, result.texts, shares, strict=True):
        fact = f"no text: {loaded.no_text.replace('_', ' ')}" if loaded.no_text else None
        yield [
            (f"{sign} {shown(name.id)}", colour),
            (f"  {fact or f'{percent(share)} of it is in the {other}'}", "dim"),
        ]
        yield from table.heading(name, indent=2)
    unit = result.settings.sketching.word_name
    yield from edited_lines(result.passages, result.settings, short=output.short)
    if not result.identical and any(not each.equal for each in result.stretches):
        yield []
        short = output.short
        found = pieces(*result.words, result.stretches, WORDS_IN_A_TERMINAL if short else None, unit)
        lines = _broken(found, coloured=output.terminal and not os.environ.get("NO_COLOR"))
        yield from islice(lines, LINES_IN_A_TERMINAL if short else None)
        if next(lines, None) is not None:
            yield table.more("more")
    elif not result.identical and result.stretches:
        yield [(f"The {unit}s are the same. The bytes differ.", "dim")]


def _broken(found: Iterator[Piece], *, coloured: bool) -> Iterator[Line]:
    styles = {"same": "", "removed": "red strike", "added": "bold green"}
    marks = {"removed": "[-{}-]", "added": "{{+{}+}}"}
    line: Line = []
    for text, kind in found:
        if kind == "folded":
            yield from [line] * bool(line) + [[(f"... {text}", "cyan")]]
            line = []
            continue
        for number, part in enumerate((text if coloured else marks.get(kind, "{}").format(text)).split("\n")):
            if number:
                yield line
                line = []
            line += [(escaped(part.expandtabs(4)), styles[kind])] * bool(part)
    yield from [line] * bool(line)
