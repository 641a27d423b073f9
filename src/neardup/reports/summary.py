"""What is said beside a report: the one-line summary, and advice when nothing matched."""

from collections.abc import Iterator

from neardup.jobs.results import QueryResult, Result, ScanResult
from neardup.model.commands import missing_extra
from neardup.model.documents import SCANNED_PAGE, SCANNED_PDF
from neardup.model.settings import LOWEST_THRESHOLD
from neardup.readers.ids import is_picture_name
from neardup.readers.outlook.library import UNREAD
from neardup.reports.text import by_reason, counted, percent, round_down, size

MANY_PICTURES = 5


def remarks_on(result: Result, seconds: float) -> Iterator[tuple[str | None, str]]:
    """Each with its kind: a warning, a hint, or None for the summary."""
    if isinstance(result, QueryResult):
        yield from _query_remarks(result, seconds)
        return
    yield None, _summary_line(result, seconds)
    if result.unread_pictures >= MANY_PICTURES:
        yield (
            "hint",
            f"{result.unread_pictures:,} pictures were compared as bytes; --images finds altered copies",
        )
    has_scans = SCANNED_PDF in result.summary.bytes_only or SCANNED_PAGE in result.summary.skipped
    if has_scans and not result.settings.sketching.ocr:
        yield "hint", "the words on scanned pages of PDFs were not compared; --ocr reads them"
    if "online_only" in result.summary.skipped and not result.settings.selection.download:
        yield "hint", "files that a cloud drive holds only online were not read; --download fetches them"
    yield from short_row_hints(result.short_rows)
    if UNREAD in result.summary.bytes_only:
        yield "hint", str(missing_extra("outlook"))
    elif not result.mark_reported and (advice := _advice_on_no_match(result)):
        yield "hint", advice


def short_row_hints(words: int | None) -> Iterator[tuple[str, str]]:
    if words:
        yield (
            "hint",
            f"the rows are short: half have {words} words or fewer, so one changed word can hide a copy; "
            "`--shingle-unit char` finds more of them, and more false ones",
        )


def _query_remarks(result: QueryResult, seconds: float) -> Iterator[tuple[str | None, str]]:
    for path, state in result.stale:
        news = "is gone" if state == "gone" else "has changed, and was compared as it is now"
        yield "warning", f"since it was indexed, {path} {news}; a scan brings the index up to date"
    queries, matches = len(result.queries), len(result.pairs)
    found = f"{matches:,} match{'es' * (matches != 1)}" if result.top is None else f"the {matches:,} nearest"
    yield None, f"{queries:,} {'query' if queries == 1 else 'queries'}, {found}; {seconds:.1f} s"
    if result.ranked:
        why = "" if result.top else "the stored bands do not serve this threshold, so "
        yield (
            "hint",
            f"{why}these were chosen by ranking signatures: the choice is approximate, the scores are exact",
        )
    if not result.settings.sketching.images and any(is_picture_name(each.id) for each in result.queries):
        yield "hint", "--images compares pictures by what they show"
    elif not matches and result.top is None:
        yield "hint", f"nothing reaches {result.settings.matching.threshold:g}; --top 5 shows the nearest"


def _summary_line(result: ScanResult, seconds: float) -> str:
    summary = result.summary
    line = counted(summary.documents, "document")
    if summary.reused:
        line += f" ({summary.reused:,} unchanged)"
    if result.mark_reported:
        line += f", {counted(summary.clusters, 'cluster')} with new members"
    elif summary.clusters:
        line += f", {counted(summary.clusters, 'cluster')}, {counted(summary.duplicates, 'duplicate')}"
        line += f", {size(summary.redundant_bytes)} redundant"
    else:
        line += f", no clusters at threshold {result.settings.matching.threshold:g}"
    parts = [line]
    if summary.bytes_only:
        parts.append(f"compared as bytes only: {by_reason(summary.bytes_only)}")
    if summary.skipped:
        parts.append(f"skipped {by_reason(summary.skipped)}")
    if result.errors:
        parts.append(counted(len(result.errors), "error"))
    return "; ".join([*parts, f"{seconds:.1f} s"])


def _advice_on_no_match(result: ScanResult) -> str | None:
    if (pair := result.closest) is None:
        if result.summary.clusters or not result.summary.documents:
            return None
        if result.summary.documents == 1:
            return "there is only one document; give a folder, or more PATHs, to compare it with"
        has_words = result.summary.documents - sum(result.summary.bytes_only.values()) > 1
        return "a lower --threshold finds looser matches" if has_words else None
    shingle_size = result.settings.sketching.shingle_size
    shorter = f"short or reworded texts match better with --shingle-size {1 if shingle_size <= 2 else 2}"
    if pair.similarity == 0:
        return "the documents have next to nothing in common" + (f"; {shorter}" if shingle_size > 1 else "")
    advice = [f"the closest pair is {pair.a.id} and {pair.b.id}, at {percent(pair.similarity)}"]
    if pair.similarity >= LOWEST_THRESHOLD:
        advice.append(f"--threshold {round_down(pair.similarity, 2):g} would report it")
    if pair.similarity < 0.3 and shingle_size > 1:
        advice.append(shorter)
    return "; ".join(advice)
