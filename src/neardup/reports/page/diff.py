"""The page for `dedupe diff`."""

from neardup.jobs.diff import DiffResult
from neardup.reports.output import Output
from neardup.reports.page.document import member_record, write_page
from neardup.reports.page.excerpts import Wanted, show
from neardup.reports.page.passages import passage_groups
from neardup.reports.text import percent

MOST_WORDS = 1_000_000


def write(result: DiffResult, output: Output) -> None:
    first = member_record(result.names[0], output)
    second = member_record(result.names[1], output, similarity=result.similarity, identical=result.identical)
    if not output.no_text:
        show(Wanted(first, second, result.names), *result.texts, result.words[0], MOST_WORDS)
    measures = {
        "similar": result.similarity,
        "of the first is in the second": result.a_in_b,
        "of the second is in the first": result.b_in_a,
    }
    totals = [[label, percent(value)] for label, value in measures.items()]
    passages = (
        passage_groups(result.passages, result.settings, output) if result.settings.sharing.edited else []
    )
    data = {"kind": "diff", "totals": totals, "groups": [{"members": [first, second]}, *passages]}
    write_page(data, result.settings, [], output)
