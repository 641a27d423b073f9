"""The plan of `clean`: what goes for which keeper, and what stays although it matches."""

from collections.abc import Iterable, Iterator
from itertools import chain

from neardup.jobs.clean.cleaning import Cleaning, Step
from neardup.jobs.clean.folders import FolderCopy
from neardup.jobs.clean.mail.changes import GAINED
from neardup.jobs.clean.near import Objection
from neardup.jobs.clean.orders import Orders
from neardup.jobs.plan import Drop
from neardup.reports import drops, json_report, jsonl_report, table
from neardup.reports.output import Output
from neardup.reports.records import Record, settings_record
from neardup.reports.text import counted, listed, percent, readable, shown, size


def write(cleaning: Cleaning, steps: list[Step], summary: Record, format_name: str, output: Output) -> None:
    """Only the table has a folder in place of its documents."""
    plan, records = cleaning.plan, (_record(cleaning, step, drop) for step in steps for drop in step.drops)
    if format_name == "json":
        head = {
            "settings": settings_record(plan.settings),
            "summary": summary,
            "folders": [_folder_record(step.folder, step.why_kept) for step in steps if step.folder],
            "left": [
                drops.record(drop) | {"reason": own.reason, "why": readable(own.why)}
                for drop, own in cleaning.left
            ],
        }
        json_report.write_object(head, "dropped", records, plan.errors, output)
    elif format_name == "jsonl":
        jsonl_report.write_records(records, output)
    elif format_name == "table":
        table.write_lines(chain(lines(cleaning, steps), left_lines(cleaning.left)), output)
    else:
        drops.write((drop for step in steps for drop in step.drops), plan, summary, format_name, output)


def summary_record(cleaning: Cleaning, steps: list[Step], orders: Orders, *, applied: bool) -> Record:
    sizes = (step.folder.size if step.folder else sum(drop.size for drop in step.drops) for step in steps)
    return drops.summary_record(cleaning.plan) | {
        "dropped": sum(len(step.drops) for step in steps),
        "dropped_bytes": sum(sizes),
        "applied": applied,
        "quarantine": orders.quarantine,
        "left_alone": dict(cleaning.left_alone),
        "link": orders.link,
        **({"more_across_folders": cleaning.mail.more_across_folders} if orders.mail else {}),
    }


def lines(cleaning: Cleaning, steps: Iterable[Step]) -> Iterator[table.Line]:
    for step in steps:
        why = (f"  ({step.why_kept})", "green")
        if folder := step.folder:
            yield [
                (f"{'folder':>14}", "cyan"),
                (f"  {shown(folder.shown)}", ""),
                (f"  {counted(folder.files, 'file')}, {size(folder.size)}, an identical copy of  ", "dim"),
                (shown(folder.keeper_shown), ""),
                why,
            ]
        else:
            first, *heading = drops.keeper_lines(step.drops[0])
            gains = listed(_gains(cleaning, step.drops))
            yield from ([*first, why, *[(f"  becomes {gains}", "magenta")] * bool(gains)], *heading)
            yield from (drops.line(drop) + _remarks(cleaning, drop) for drop in step.drops)
        yield []


def left_lines(left: list[tuple[Drop, Objection]]) -> Iterator[table.Line]:
    for drop, objection in left:
        facts = f"  {percent(drop.similarity)} like {shown(drop.kept.id)}, but {shown(objection.why)}"
        yield [(f"{'stays':>14}", "bold yellow"), (f"  {shown(drop.name.id)}", ""), (facts, "dim")]
    yield from [[]] * bool(left)


def _remarks(cleaning: Cleaning, drop: Drop) -> table.Line:
    flags, caution = " and ".join(key for key, is_so in cleaning.flags(drop).items() if is_so), []
    if drop.document in cleaning.cautions:
        caution = [(f"  ({shown(cleaning.cautions[drop.document])})", "red")]
    style = "dim" if drop.reason == "identical" else "red"
    return [(f"  ({flags} than its keeper)", style)] * bool(flags) + caution


def _record(cleaning: Cleaning, step: Step, drop: Drop) -> Record:
    record = drops.record(drop) | {"why_kept": step.why_kept, **cleaning.flags(drop)}
    if cleaning.is_mail(drop):
        record["keeper_gains"] = _gains(cleaning, [drop])
    if caution := cleaning.cautions.get(drop.document):
        record["caution"] = readable(caution)
    return record | ({"folder": readable(step.folder.shown)} if step.folder else {})


def _gains(cleaning: Cleaning, dropped: list[Drop]) -> list[str]:
    gained = cleaning.mail.gains(dropped[0].keeper, [drop.document for drop in dropped])
    return [word for flag, word in GAINED.items() if flag in gained]


def _folder_record(folder: FolderCopy, why_kept: str) -> Record:
    names = {"path": readable(folder.shown), "matched": readable(folder.keeper_shown)}
    return names | {"files": folder.files, "size": folder.size, "why_kept": why_kept}
