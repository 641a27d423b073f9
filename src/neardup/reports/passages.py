"""The report of `dedupe passages`."""

from collections.abc import Iterator
from itertools import islice

from neardup.model.settings import Settings, Sharing
from neardup.passages.excerpts import excerpts
from neardup.passages.findings import Overlap, Passage, Passages, Place
from neardup.passages.search import PassagesResult
from neardup.reports import csv_report, json_report, jsonl_report, table
from neardup.reports.output import Output
from neardup.reports.records import Record, name_record, settings_record
from neardup.reports.table import FIRST_FINDINGS, FIRST_MEMBERS, Line
from neardup.reports.text import by_reason, counted, percent, readable, shortened, shown

COLUMNS = ["passage", "words", "id", "path", "start_line", "end_line", "start_page", "end_page"]
EDITED_COLUMNS = ["similarity", "place_words", "matching_words"]
EXCERPT_WORDS = 24
BOILERPLATE_SHOWN = 3


def write(result: PassagesResult, format_name: str, output: Output) -> None:
    sharing = result.settings.sharing
    records = passage_records(result.passages, sharing)
    if format_name == "json":
        json_report.write_object(_overview(result), "passages", records, result.errors, output)
    elif format_name == "jsonl":
        jsonl_report.write_records(records, output)
    elif format_name == "csv":
        rows = (
            {
                **record,
                **place,
                "passage": number,
                "words": record["words"],
                "place_words": place.get("words"),
            }
            for number, record in enumerate(records, 1)
            for place in record["places"]
        )
        csv_report.write_rows(rows, COLUMNS + EDITED_COLUMNS * sharing.edited, output)
    else:
        table.write_lines(_lines(result, short=output.short), output)


def passage_records(passages: Passages, sharing: Sharing) -> Iterator[Record]:
    for passage in passages:
        record: Record = {"words": passage.words}
        places = list(map(_place_record, passage.places))
        if sharing.edited:
            record |= {"matching_words": passage.matching_words, "similarity": passage.similarity}
            for own, place in zip(places, passage.places, strict=True):
                own |= {"words": place.words, "matching_words": place.matching_words}
        yield record | {"places": places}


def sharing_record(sharing: Sharing) -> Record:
    flags = {"edited": sharing.edited, "within_files": sharing.within_files}
    return {"min_words": sharing.min_words} | {name: True for name, is_on in flags.items() if is_on}


def edited_lines(passages: Passages, settings: Settings, *, short: bool) -> Iterator[Line]:
    """The passages of two documents, one on each line."""
    if not settings.sharing.edited:
        return
    unit, listed = settings.sketching.word_name, FIRST_FINDINGS // 2 if short else len(passages)
    yield []
    none = f"No shared passage of {counted(settings.sharing.min_words, unit)}"
    yield [(counted(len(passages), "shared passage") if len(passages) else none, "bold")]
    for passage in islice(passages, listed):
        places = "  ".join(map(where, passage.places[:FIRST_MEMBERS])) + " ..." * (
            len(passage.places) > FIRST_MEMBERS
        )
        size = f" of {counted(passage.words, unit)} match  "
        yield [(f"  {percent(passage.similarity):>6}", "yellow"), (size, "dim"), (places, "")]
    if len(passages) > listed:
        yield table.more(counted(len(passages) - listed, "more passage"))


def where(place: Place) -> str:
    return shown(place.name.id) + span_of(place)


def span_of(place: Place) -> str:
    first, last = place.pages or (place.start_line, place.end_line)
    return (
        (f", page{'s' * (last > first)} " if place.pages else ":") + f"{first}" + f"-{last}" * (last > first)
    )


def summary_line(result: PassagesResult, seconds: float) -> str:
    passages, unit = result.passages, result.settings.sketching.word_name
    found = f"{counted(len(passages), 'passage')} in {passages.involved():,} of them"
    found = (
        found if len(passages) else f"no shared passage of {counted(result.settings.sharing.min_words, unit)}"
    )
    parts = [f"{counted(len(passages.documents.names), 'document')}, {found}"]
    parts += [f"no text in {by_reason(result.bytes_only)}"] * bool(result.bytes_only)
    parts += [f"skipped {by_reason(result.skipped)}"] * bool(result.skipped)
    parts += [counted(len(result.errors), "error")] * bool(result.errors)
    return "; ".join([*parts, f"{seconds:.1f} s"])


def _place_record(place: Place) -> Record:
    lines = {"start_line": place.start_line, "end_line": place.end_line}
    pages = (
        {"page": place.pages[0], "start_page": place.pages[0], "end_page": place.pages[1]}
        if place.pages
        else {}
    )
    return name_record(place.name) | lines | pages


def _overview(result: PassagesResult) -> Record:
    overlaps, pairs = result.overlaps
    sharing = result.settings.sharing
    settings = settings_record(result.settings) | sharing_record(sharing) | {"common": sharing.common}
    return {
        "settings": {key: value for key, value in settings.items() if key not in ("threshold", "keep")},
        "summary": {
            "documents": len(result.passages.documents.names),
            "passages": len(result.passages),
            "pairs": pairs,
            "skipped": result.skipped,
            "bytes_only": result.bytes_only,
        },
        "pairs": list(map(overlap_record, overlaps)),
        "boilerplate": {
            "words": result.boilerplate_words,
            "documents": result.boilerplate_documents,
            "examples": [
                {"words": each.words, "documents": _holders(each), "place": _place_record(each.places[0])}
                for each in _widespread(result)
            ],
        },
    }


def overlap_record(overlap: Overlap) -> Record:
    return {
        "a": readable(overlap.a.id),
        "b": readable(overlap.b.id),
        "words": overlap.a_shared,
        "a_in_b": overlap.a_shared / overlap.a_words,
        "b_in_a": overlap.b_shared / overlap.b_words,
    }


def _holders(passage: Passage) -> int:
    return len({place.document for place in passage.places})


def _widespread(result: PassagesResult) -> list[Passage]:
    """One text turns up at several lengths, of which only the weightiest is wanted."""
    chosen: list[Passage] = []
    for each in sorted(result.boilerplate, key=lambda each: -each.words * _holders(each)):
        starts = {place.document: place.first_word for place in each.places}
        if not any(
            -other.words < place.first_word - starts[place.document] < each.words
            for other in chosen
            for place in other.places
            if place.document in starts
        ):
            chosen.append(each)
    return chosen[:BOILERPLATE_SHOWN]


def _lines(result: PassagesResult, *, short: bool) -> Iterator[Line]:
    unit, (overlaps, pairs) = result.settings.sketching.word_name, result.overlaps
    first, widespread = list(islice(result.passages, FIRST_FINDINGS)), _widespread(result)
    quoted = excerpts(widespread + first, EXCERPT_WORDS, result.settings)

    def quotation(number: int) -> list[Line]:
        text = shortened(" ".join(quoted.get(number, "").split()), 90)
        return [[(f'    "{shown(text)}"', "dim")]] * bool(text)

    if overlaps:
        yield [("Documents that share most", "bold"), (", and how much of each is shared", "dim")]
        for overlap in (listed := overlaps[: FIRST_FINDINGS // 2 if short else None]):
            yield _overlap(overlap, unit)
        if pairs > len(listed):
            yield [(f"  ... and {counted(pairs - len(listed), 'more pair')}", "dim")]
        yield []
    for number, passage in enumerate(first if short else result.passages):
        share = f", {percent(passage.similarity)} matching" * result.settings.sharing.edited
        facts = f"  {counted(passage.words, unit)}{share}, {counted(len(passage.places), 'place')}"
        yield [(f"Passage {number + 1}", "bold"), (facts, "dim")]
        yield from quotation(len(widespread) + number)
        for place in passage.places[: FIRST_MEMBERS if short else None]:
            yield [("    " + where(place), "")]
            yield from table.heading(place.name, indent=6)
        if short and len(passage.places) > FIRST_MEMBERS:
            yield table.more(f"{len(passage.places) - FIRST_MEMBERS:,} more", indent=4)
        yield []
    if short and len(result.passages) > len(first):
        yield table.more(counted(len(result.passages) - len(first), "more passage"))
    if widespread:
        size = f"{counted(result.boilerplate_words, unit)} of {result.boilerplate_documents:,} documents"
        rule = f"text in more than {counted(result.settings.sharing.common, 'document')} is not listed"
        yield [("Boilerplate", "bold"), (f"  {rule}: {size}", "dim")]
    for number, each in enumerate(widespread):
        size = f"{counted(each.words, unit)} in {_holders(each):,} documents"
        yield [(f"  {size}, as at {where(each.places[0])}", "")]
        yield from quotation(number)


def _overlap(overlap: Overlap, unit: str) -> Line:
    def side(id: str, share: float) -> Line:
        return [
            (f"  {percent(share):>6}", "bold red" if share >= 0.9 else "yellow"),
            (f" of {shown(id)}", ""),
        ]

    return [
        (f"  {counted(overlap.a_shared, unit):>13}", "dim"),
        *side(overlap.a.id, overlap.a_shared / overlap.a_words),
        *side(overlap.b.id, overlap.b_shared / overlap.b_words),
    ]
