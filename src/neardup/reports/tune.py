"""The reports of `dedupe tune`."""

from collections.abc import Iterator

from neardup.jobs.tune import Survey
from neardup.model.settings import Settings
from neardup.reports import json_report, table
from neardup.reports.output import Output
from neardup.reports.records import pair_record, settings_record
from neardup.reports.table import Line
from neardup.reports.text import counted, percent, shown, size
from neardup.sketch.banding import Criteria

BAR_WIDTH = 40
SIGNATURE_SLOT_BYTES, BAND_BYTES = 2, 8


def write_curve(settings: Settings, format_name: str, output: Output) -> None:
    banding = Criteria.of(settings).banding
    threshold = settings.matching.threshold
    slots = settings.sketching.signature_size
    points = sorted({step / 20 for step in range(1, 21)} | {threshold})
    curve = [(each, banding.chance(each) if banding else 1.0) for each in points]
    bands, rows = banding or (0, 0)
    cost = SIGNATURE_SLOT_BYTES * slots + BAND_BYTES * bands
    if format_name == "json":
        head = {
            "settings": settings_record(settings),
            "bands": bands,
            "rows": rows,
            "signature_size": slots,
            "index_bytes_a_document": cost,
            "steepest": banding.threshold if banding else None,
        }
        records = ({"similarity": similarity, "chance": chance} for similarity, chance in curve)
        json_report.write_object(head, "curve", records, [], output)
        return
    title = f"{counted(bands, 'band')} of {counted(rows, 'row')}" if banding else "No bands"
    shape = (
        f"steepest near {banding.threshold:.2f}" if banding else "none would select, so an exact join is used"
    )
    lines: list[Line] = [[(title, "bold"), (f"  from a signature of {slots:,} slots; {shape}", "dim")], []]
    lines.append([("Similarity   Chance of being caught, and so verified", "bold")])
    for similarity, chance in curve:
        figure = "100%" if chance == 1 else f"{min(chance, 0.99999):.3%}"
        bar = (f" {_bar(chance, output)}", "green" if similarity >= threshold else "dim")
        lines.append(
            [
                (f"{similarity:10.2f} {figure:>9}", ""),
                bar,
                ("  threshold" * (similarity == threshold), "bold"),
            ]
        )
    lines += [
        [],
        [(f"Index size: {cost:,} bytes a document, {size(cost * 10**6)} a million, besides paths.", "")],
    ]
    table.write_lines(iter(lines), output)


def write_survey(survey: Survey, format_name: str, output: Output) -> None:
    if format_name == "json":
        records = (
            each._asdict() | {"example": each.example and pair_record(each.example)} for each in survey.rows
        )
        json_report.write_object(
            {"summary": {"documents": survey.documents}}, "thresholds", records, survey.errors, output
        )
    else:
        table.write_lines(_survey_lines(survey, output), output)


def _survey_lines(survey: Survey, output: Output) -> Iterator[Line]:
    yield [
        ("Threshold  Clusters  Duplicates", "bold"),
        (f"  of {counted(survey.documents, 'document')}", "dim"),
    ]
    most, last_pair = max(1, survey.rows[0].duplicates), None
    for threshold, clusters, duplicates, pair in survey.rows:
        yield [
            (f"{threshold:9.2f} {clusters:9,} {duplicates:11,}  ", ""),
            (_bar(duplicates / most, output), "cyan"),
        ]
        if pair and pair != last_pair:
            last_pair = pair
            yield [(f"{percent(pair.similarity):>19}  {shown(pair.a.id)}  ~  {shown(pair.b.id)}", "dim")]


def _bar(share: float, output: Output) -> str:
    return ("█" if output.stream.encoding.lower().startswith("utf") else "#") * round(BAR_WIDTH * share)
