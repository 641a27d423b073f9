"""A scan from end to end: walk, read, sketch, index, candidates, verify, cluster."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

import numpy as np

from neardup.jobs.results import ScanResult, Summary
from neardup.jobs.scan.news import find_news, mark_reported
from neardup.jobs.scan.pages import Clusters
from neardup.match.catalog import NO_CONTENT
from neardup.match.closest import MOST_CONTENTS, closest_pair
from neardup.match.document_pairs import document_pairs
from neardup.match.levels import find_levels
from neardup.model.arrays import Flags, Ints
from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.matched import Matched
from neardup.pipeline.matching import on_matches
from neardup.pipeline.names import Names
from neardup.readers.ids import is_picture_name
from neardup.store.spool import Spool


@contextmanager
def scan(
    inputs: Inputs,
    settings: Settings,
    observer: Observer,
    *,
    pairs: bool = False,
    new: bool = False,
    levels: bool = False,
) -> Iterator[ScanResult]:
    """The index is closed before the result is handed over. Its pairs can be read until the block ends.

    With `new`, it holds only what has not been reported; call its `mark_reported` once it has been.
    """
    if new and settings.index is None:
        raise SettingsError("--new needs --index FILE, in which it keeps what it has reported")
    with closing(Spool()) as spool:
        job = partial(_result, inputs=inputs, pairs=pairs, new=new, levels=levels)
        yield on_matches(job, inputs, settings, observer, spool)


def names_of(matched: Matched, documents: Ints) -> Names:
    catalog = matched.catalog
    described = matched.describe(documents[catalog.is_message[documents]])
    headings = {id: each.heading for id, each in described.items()}
    return Names(catalog, matched.workspace.store.database, documents, headings)


def _result(matched: Matched, *, inputs: Inputs, pairs: bool, new: bool, levels: bool) -> ScanResult:
    catalog, workspace = matched.catalog, matched.workspace
    news = find_news(matched) if new else None
    membership, errors = (news or matched).membership, (news or matched).errors
    is_whole = len(catalog) == matched.census.total
    is_small = is_whole and len(catalog.content_id) <= MOST_CONTENTS
    closest = (
        None if news or len(membership.document) or not is_small else closest_pair(matched.graph.verifier)
    )
    names = names_of(matched, np.array(closest[:2]) if closest else membership.document)
    clusters = Clusters(catalog, membership, names, news.is_new if news else None)
    result = ScanResult(workspace.settings, _summary(matched, clusters), clusters, None, None, errors)
    result.has_mail = bool(catalog.is_message.any())
    if not (workspace.settings.sketching.images or workspace.settings.sketching.raw):
        binary = catalog.files.shown[catalog.file[catalog.content == NO_CONTENT]]
        result.unread_pictures = sum(map(is_picture_name, binary.names()))
    if not news:
        result.folders = matched.similar_folders((*inputs.paths, *inputs.references))
    if levels:
        result.levels = find_levels(matched.graph, workspace.observer)
    if pairs:
        links = document_pairs(catalog, matched.graph.all_links(Observer()))
        result.pairs = names.pairs((_with_news(each, news.is_new) for each in links) if news else links)
    if closest:
        result.closest = next(names.pairs([Pairs(*(np.array([each]) for each in closest))]))
    if news:
        result.mark_reported = partial(mark_reported, news, workspace.settings, workspace.observer)
    return result


def _with_news(links: Pairs, is_new: Flags) -> Pairs:
    return links.where(is_new[links.a] | is_new[links.b])


def _summary(matched: Matched, clusters: Clusters) -> Summary:
    documents, read = matched.census.total, matched.census.read
    return Summary(
        documents=documents,
        read=read,
        reused=documents - read,
        clusters=len(clusters),
        duplicates=clusters.duplicates,
        redundant_bytes=clusters.redundant_bytes,
        skipped=matched.skipped,
        bytes_only=dict(sorted(matched.census.bytes_only.items())),
    )
