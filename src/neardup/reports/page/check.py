"""The page for `dedupe check`."""

from neardup.jobs.check.findings import CheckResult, Location
from neardup.model.findings import Name
from neardup.reports.check.wording import advice, with_lines
from neardup.reports.output import Output
from neardup.reports.page.document import member_record, while_room, write_page
from neardup.reports.page.excerpts import Wanted, embed
from neardup.reports.text import by_reason


def write(result: CheckResult, output: Output) -> None:
    groups, wanted = [], []
    for each in while_room((finding, 2) for finding in result.findings):
        original, copy = (
            member_record(Name(side.name, side.path), output, at=with_lines("", side))
            for side in (each.original, each.copy)
        )
        copy |= {"similarity": each.similarity, "identical": each.identical}
        groups.append({"words": each.words, "members": [original, copy]})
        first, second = (
            (side.first_word, side.first_word + (each.words or 0)) for side in (each.original, each.copy)
        )
        if not each.identical:
            names = _to_read(each.original), _to_read(each.copy)
            wanted.append(Wanted(original, copy, names, (first, second) if each.words else None))
    embed([] if output.no_text else wanted, result.settings)
    data = {
        "kind": "check",
        "totals": [["documents", result.documents], ["accepted", result.accepted]],
        "notes": [advice(result)] + [f"Left out: {by_reason(result.skipped)}."] * bool(result.skipped),
        "groups": groups,
        "unlisted": len(result.findings) - len(groups),
    }
    write_page(data, result.settings, result.errors, output)


def _to_read(location: Location) -> Name:
    return Name(location.real + location.name[len(location.path) :], location.real)
