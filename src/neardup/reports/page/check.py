"""The page for `dedupe check`."""

from neardup.jobs.check.findings import CheckResult, Location
from neardup.model.findings import Name
from neardup.reports.check.wording import advice, left_out, with_lines
from neardup.reports.output import Output
from neardup.reports.page.document import MOST_MEMBERS, member_record, while_room, write_page
from neardup.reports.page.excerpts import Wanted, embed
from neardup.reports.records import Record


def write(result: CheckResult, output: Output) -> None:
    groups, wanted, listed = [], [], 0
    for finding in while_room((each, 2 + len(each.folded)) for each in result.findings):
        for own in [[each] for each in finding.parts] if finding.folder else [finding.parts[:MOST_MEMBERS]]:
            records = [_record(own[0].original, output)]
            for each in own:
                records.append(
                    _record(each.copy, output) | {"similarity": each.similarity, "identical": each.identical}
                )
                sides = own[0].original, each.copy
                first, second = ((side.span.start, side.span.stop) for side in sides)
                if not each.identical:
                    names = _to_read(sides[0]), _to_read(sides[1])
                    wanted.append(
                        Wanted(records[0], records[-1], names, (first, second) if each.words else None)
                    )
            groups.append({"words": own[0].words, "members": records})
        listed += 1
    embed([] if output.no_text else wanted, result.settings)
    data = {
        "kind": "check",
        "totals": [["documents", result.documents], ["accepted", result.accepted]],
        "notes": [advice(result)] + [f"Left out: {left_out(result)}."] * bool(left_out(result)),
        "groups": groups,
        "unlisted": len(result.findings) - listed,
    }
    write_page(data, result.settings, result.errors, output)


def _record(location: Location, output: Output) -> Record:
    return member_record(Name(location.name, location.path), output, at=with_lines("", location))


def _to_read(location: Location) -> Name:
    return Name(location.real + location.name[len(location.path) :], location.real)
