"""What is said beside a report: the one-line summary, and advice when nothing matched."""

from neardup.reports.text import counted, percent, round_down, size
from neardup.results import ScanResult
from neardup.settings import LOWEST_THRESHOLD


def summary_line(result: ScanResult, seconds: float) -> str:
    summary = result.summary
    line = counted(summary.documents, "document")
    if summary.reused:
        line += f" ({summary.reused:,} unchanged)"
    if summary.clusters:
        line += f", {counted(summary.clusters, 'cluster')}, {counted(summary.duplicates, 'duplicate')}"
        line += f", {size(summary.redundant_bytes)} redundant"
    else:
        line += f", no clusters at threshold {result.settings.matching.threshold:g}"
    parts = [line]
    if summary.bytes_only:
        parts.append(f"compared as bytes only: {_counts(summary.bytes_only)}")
    if summary.skipped:
        parts.append(f"skipped {_counts(summary.skipped)}")
    if result.errors:
        parts.append(counted(len(result.errors), "error"))
    return "; ".join([*parts, f"{seconds:.1f} s"])


def advice_on_no_match(result: ScanResult) -> str | None:
    if (pair := result.closest) is None:
        if result.summary.clusters or not result.summary.documents:
            return None
        if result.summary.documents == 1:
            return "there is only one document; give a folder, or more PATHs, to compare it with"
        has_words = result.summary.documents - sum(result.summary.bytes_only.values()) > 1
        return "a lower --threshold finds looser matches" if has_words else None
    shingle_size = result.settings.shaping.shingle_size
    shorter = f"short or reworded texts match better with --shingle-size {1 if shingle_size <= 2 else 2}"
    if pair.similarity == 0:
        return "the documents have next to nothing in common" + (f"; {shorter}" if shingle_size > 1 else "")
    advice = [f"the closest pair is {pair.a.id} and {pair.b.id}, at {percent(pair.similarity)}"]
    if pair.similarity >= LOWEST_THRESHOLD:
        advice.append(f"--threshold {round_down(pair.similarity, 2):g} would report it")
    if pair.similarity < 0.3 and shingle_size > 1:
        advice.append(shorter)
    return "; ".join(advice)


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in counts.items())
