"""From the clusters that the pipeline found to what `scan` reports."""

from functools import partial

import numpy as np

from neardup.jobs.results import ScanResult, Summary
from neardup.jobs.scan.bills import differ_in_numbers
from neardup.jobs.scan.news import find_news, mark_reported
from neardup.jobs.short_rows import usual_words_if_short
from neardup.match.document_pairs import document_pairs
from neardup.match.graph import MOST_CONTENTS, closest_pair
from neardup.match.levels import find_levels
from neardup.model.arrays import Flags
from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.pages import Clusters
from neardup.pipeline.scanned import Scanned
from neardup.readers.ids import is_picture_name


def scan(
    inputs: Inputs,
    settings: Settings,
    observer: Observer,
    *,
    pairs: bool = False,
    new: bool = False,
    levels: bool = False,
) -> ScanResult:
    """With `new`, the result has only what was not reported yet; call its `mark_reported` once it is."""
    if new and settings.index is None:
        raise SettingsError("--new needs --index FILE, in which it keeps what it has reported")
    job = partial(_result, inputs=inputs, observer=observer, pairs=pairs, new=new, levels=levels)
    return scan_files(job, inputs, settings, observer, clusters_suffice=not (pairs or levels))


def _result(
    scanned: Scanned, *, inputs: Inputs, observer: Observer, pairs: bool, new: bool, levels: bool
) -> ScanResult:
    catalog, settings = scanned.catalog, scanned.settings
    news = find_news(scanned) if new else None
    membership, errors = (news or scanned).membership, (news or scanned).errors
    is_whole = len(catalog) == scanned.census.total
    is_small = is_whole and len(catalog.content_id) <= MOST_CONTENTS
    closest = None if news or len(membership.document) or not is_small else closest_pair(scanned.graph)
    names = scanned.names(np.array(closest[:2]) if closest else membership.document)
    like_bills = differ_in_numbers(scanned, membership)
    clusters = Clusters.of(catalog, membership, names, news.is_new if news else None, like_bills)
    result = ScanResult(settings, _summary(scanned, clusters), clusters, None, None, errors, inputs)
    result.has_mail = bool(catalog.is_message.any())
    result.short_rows = usual_words_if_short(catalog, settings.sketching)
    if not (settings.sketching.images or settings.sketching.raw):
        binary = catalog.files.shown[scanned.census.wordless]
        result.unread_pictures = sum(map(is_picture_name, binary.names()))
    if not news:
        result.folders = scanned.similar_folders((*inputs.paths, *inputs.references))
    if levels:
        result.levels = find_levels(scanned.graph, observer)
    if pairs:
        matches = document_pairs(catalog, scanned.graph.all_matches(Observer(), at_any_cost=True))
        result.pairs = names.pairs((_with_news(each, news.is_new) for each in matches) if news else matches)
    if closest:
        result.closest = next(names.pairs([Pairs.of_rows([closest])]))
    if news:
        result.mark_reported = partial(mark_reported, news, settings, observer)
    return result


def _with_news(matches: Pairs, is_new: Flags) -> Pairs:
    return matches.where(is_new[matches.a] | is_new[matches.b])


def _summary(scanned: Scanned, clusters: Clusters) -> Summary:
    total = scanned.census.total
    read = scanned.census.read
    bytes_only = dict(sorted(scanned.census.bytes_only.items()))
    return Summary(
        total, read, total - read, len(clusters), *clusters.redundant(), scanned.skipped, bytes_only
    )
