"""The page for `dedupe passages`."""

from neardup.model.settings import Settings
from neardup.passages.findings import Passages
from neardup.passages.search import PassagesResult
from neardup.reports.output import Output
from neardup.reports.page.document import MOST_MEMBERS, member_record, while_room, write_page
from neardup.reports.page.excerpts import Wanted, embed
from neardup.reports.passages import overlap_record, span_of
from neardup.reports.records import Record
from neardup.reports.text import by_reason, counted

COMPARED_A_PASSAGE = 10


def write(result: PassagesResult, output: Output) -> None:
    groups = passage_groups(result.passages, result.settings, output)
    unit = result.settings.sketching.word_name
    boilerplate = f"{counted(result.boilerplate_words, unit)} of {result.boilerplate_documents:,} documents"
    notes = [f"Boilerplate, not listed: {boilerplate}."] * bool(result.boilerplate_words)
    data = {
        "kind": "passages",
        "totals": [["documents", len(result.passages.documents.names)], ["pairs", result.overlaps[1]]],
        "notes": notes + [f"Skipped: {by_reason(result.skipped)}."] * bool(result.skipped),
        "pairs": list(map(overlap_record, result.overlaps[0])),
        "groups": groups,
        "unlisted": len(result.passages) - len(groups),
    }
    write_page(data, result.settings, result.errors, output)


def passage_groups(passages: Passages, settings: Settings, output: Output) -> list[Record]:
    groups, wanted = [], []
    for passage in while_room((each, len(each.places)) for each in passages):
        words, places = passage
        records = [member_record(each.name, output, at=span_of(each)) for each in places[:MOST_MEMBERS]]
        share = {"matching": passage.similarity} if settings.sharing.edited else {}
        groups.append({"words": words, **share, "members": records})
        spans = [(each.first_word, each.first_word + each.words) for each in places[: 1 + COMPARED_A_PASSAGE]]
        wanted += [
            Wanted(records[0], records[at], (places[0].name, places[at].name), (spans[0], spans[at]))
            for at in range(1, len(spans))
        ]
    embed([] if output.no_text else wanted, settings)
    return groups
