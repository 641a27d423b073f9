"""What `clean` and `export` drop, and what each one matched."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from neardup.jobs.plan import Drop, Plan
from neardup.readers.mail.fields import address_in
from neardup.reports import csv_report, json_report, jsonl_report, paths, table
from neardup.reports.output import Output
from neardup.reports.records import Record, name_record, settings_record
from neardup.reports.text import by_reason, counted, percent, readable, shown, size

COLUMNS = ["id", "path", "matched", "similarity", "reason", "size"]
VERDICTS = {"identical": "identical", "same_message": "same message", "same_fields": "same fields"}


def write(drops: Iterable[Drop], plan: Plan, summary: Record, format_name: str, output: Output) -> None:
    records = map(record, drops)
    if format_name == "json":
        head = {"settings": settings_record(plan.settings), "summary": summary}
        json_report.write_object(head, "dropped", records, plan.errors, output)
    elif format_name == "jsonl":
        jsonl_report.write_records(records, output)
    elif format_name == "csv":
        details = ["key"] * (plan.settings.sketching.id_field is not None)
        csv_report.write_rows(
            records, COLUMNS + details + csv_report.HEADING * bool(plan.catalog.is_message.any()), output
        )
    elif format_name == "paths":
        output.stream.writelines(paths.line(drop.name, output) for drop in drops)
    else:
        table.write_lines(lines(drops), output)


def lines(drops: Iterable[Drop]) -> Iterator[table.Line]:
    """All of them, even in a terminal: a plan is there to be checked."""
    for _, group in groupby(drops, key=lambda drop: drop.keeper):
        own = list(group)
        yield from (*keeper_lines(own[0]), *map(line, own), [])


def keeper_lines(drop: Drop) -> list[table.Line]:
    first = [(f"{'keep':>14}", "bold green"), (f"  {shown(drop.kept.id)}", "")]
    return [first, *table.heading(drop.kept, indent=16)]


def line(drop: Drop) -> table.Line:
    verdict = VERDICTS.get(drop.reason) or percent(drop.similarity)
    style = "yellow" if drop.reason == "near" else "cyan"
    return [(f"{verdict:>14}", style), (f"  {shown(drop.name.id)}", ""), (f"  {size(drop.size)}", "dim")]


def summary_record(plan: Plan) -> Record:
    reasons = Counter(plan.reasons().tolist())
    return {
        "documents": plan.compared,
        "dropped": len(plan),
        "dropped_bytes": int(plan.catalog.size[plan.documents].sum()),
        "differ_in_other_columns": reasons["same_fields"],
        "more_with_near": plan.more_with_near,
        "skipped": plan.skipped,
    }


def closing_words(plan: Plan, verb: str, hedge: str = "") -> list[str]:
    """The end of a summary line."""
    parts = [f"--near would {verb} {hedge}{plan.more_with_near:,} more"] * bool(plan.more_with_near)
    parts += [f"skipped {by_reason(plan.skipped)}"] * bool(plan.skipped)
    return parts + [counted(len(plan.errors), "error")] * bool(plan.errors)


def resend_warnings(drops: Iterable[Drop], plan: Plan) -> Iterator[tuple[str, str]]:
    """A second try is as a rule the better one, yet keep order puts the first before it."""
    if plan.true_copies.all() or not plan.catalog.is_message.any():
        return
    later = (
        drop for drop in drops if drop.reason == "near" and _is_resent(drop.name.heading, drop.kept.heading)
    )
    resent = [drop.name.id for drop in later if not plan.catalog.reference[drop.keeper]]
    if resent:
        yield (
            "warning",
            f"--near drops {counted(len(resent), 'later message')} for an earlier one from the same sender, "
            f"such as {resent[0]}; that may be a correction, which --keep newest keeps",
        )


def _is_resent(ours: dict[str, str] | None, kept: dict[str, str] | None) -> bool:
    if not ours or not kept:
        return False
    return ours["date"] > kept["date"] > "" and address_in(ours["sender"]) == address_in(kept["sender"])


def record(drop: Drop) -> Record:
    return {
        **name_record(drop.name),
        "matched": readable(drop.kept.id),
        "similarity": drop.similarity,
        "reason": drop.reason,
        "size": drop.size,
    }
