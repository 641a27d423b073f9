"""The page for `dedupe scan`."""

from neardup.jobs.results import ScanResult
from neardup.reports.output import Output
from neardup.reports.page.document import MOST_MEMBERS, clean_command, member_record, while_room, write_page
from neardup.reports.page.excerpts import Wanted, embed
from neardup.reports.records import folder_record
from neardup.reports.text import by_reason, round_down

COMPARED_A_CLUSTER = 30


def write(result: ScanResult, output: Output) -> None:
    groups, wanted = [], []
    for cluster in while_room((each, len(each.members)) for each in result.clusters):
        members = cluster.members[:MOST_MEMBERS]
        records = [
            member_record(
                each.name,
                output,
                size=each.size,
                similarity=each.similarity,
                identical=each.identical,
                reference=each.reference,
                new=each.new,
                attachmentsDiffer=each.attachments_differ,
            )
            for each in members
        ]
        places = {each.document: place for place, each in enumerate(members)}
        for member, record in zip(members[1:], records[1:], strict=True):
            if result.levels:
                record["level"] = int(result.levels.percent[member.document])
                record["joins"] = places.get(int(result.levels.keeper[member.document]), 0)
        groups.append({"members": records, "why": cluster.why_kept, "numbersDiffer": cluster.numbers_differ})
        worth_showing = [
            Wanted(records[0], record, (members[0].name, member.name))
            for member, record in zip(members[1:], records[1:], strict=True)
            if not member.identical or result.settings.sketching.images
        ]
        wanted += worth_showing[:COMPARED_A_CLUSTER]
    embed([] if output.no_text else wanted, result.settings)
    summary = result.summary
    notes = [f"Compared as bytes only: {by_reason(summary.bytes_only)}."] * bool(summary.bytes_only)
    data = {
        "kind": "scan",
        "totals": [["documents", summary.documents]],
        "notes": notes + [f"Skipped: {by_reason(summary.skipped)}."] * bool(summary.skipped),
        "threshold": round(100 * round_down(result.settings.matching.threshold, 2)),
        "folders": list(map(folder_record, result.folders)),
        "groups": groups,
        "clean": clean_command(result.inputs, result.settings),
        "unlisted": summary.clusters - len(groups),
    }
    write_page(data, result.settings, result.errors, output)
