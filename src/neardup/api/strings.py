"""Comparing strings that are already in memory."""

from collections.abc import Hashable, Iterable, Mapping, Set, Sized
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from neardup.api.columns import TextColumn
from neardup.api.options import Listener, Progress, TextOptions, checked
from neardup.api.values import Cluster, Member, Pair, Result, with_arrays
from neardup.match.catalog import Catalog
from neardup.match.clusters import NO_VIA, Membership, find_clusters
from neardup.match.document_pairs import document_pairs
from neardup.model.documents import position_of
from neardup.model.errors import SettingsError
from neardup.model.settings import Unit, settings_of
from neardup.pipeline.in_memory import TextSource
from neardup.pipeline.method import find_matches
from neardup.runners.local import LocalRunner
from neardup.sketch.banding import Criteria
from neardup.sketch.features import overlap_of


def find_duplicates(
    texts: Iterable[str | None] | Mapping[Any, str | None],
    *,
    pairs: bool = False,
    progress: Progress | None = None,
    **options: Unpack[TextOptions],
) -> Result:
    """Clusters of these texts, each compared as the plain text it is. No file is used.

    A text's id is its key in a mapping or a pandas column, and otherwise its place. Missing and empty
    texts are skipped. A column of pandas, Polars, Arrow or `datasets` is read from its own buffers.
    """
    settings, listener, column = (
        settings_of(checked(options, TextOptions)),
        Listener(progress),
        TextColumn(texts),
    )
    if settings.matching.keep in ("oldest", "newest"):
        raise SettingsError("texts have no dates, so keep must be first or longest")
    listener.begin("Reading", "texts")
    listener.expect(len(texts) if isinstance(texts, Sized) else 0)
    runner = LocalRunner(settings.jobs)
    source = TextSource(column.pieces(), settings, runner.threads, listener)
    graph = find_matches(source, Criteria.of(settings), runner, listener)
    places, membership = position_of(graph.catalog.id), find_clusters(graph)
    clustered = membership.document
    ids = dict(zip(clustered.tolist(), column.ids(places[clustered]), strict=True))
    clusters, order = _clusters(graph.catalog, membership, ids)
    keep, labels, listed = np.ones(column.count, np.bool_), np.full(column.count, -1, np.int64), None
    keep[places[np.delete(clustered, membership.bounds[:-1])]] = False
    labels[places[clustered]] = np.repeat(np.argsort(order), np.diff(membership.bounds))
    if pairs:
        batches = document_pairs(graph.catalog, graph.all_matches(listener))
        listed = [Pair(ids[a], ids[b], similarity) for each in batches for a, b, similarity in each.rows()]
    summary = {
        "documents": len(places),
        "clusters": len(clusters),
        "duplicates": sum(len(each.members) - 1 for each in clusters),
        "redundant_bytes": sum(map(_redundant_bytes, clusters)),
        "skipped": {"empty": skipped} if (skipped := column.count - len(places)) else {},
    }
    return with_arrays(Result(clusters, listed, summary), keep, labels)


def jaccard(
    a: str | Set[Hashable], b: str | Set[Hashable], *, shingle_size: int = 5, shingle_unit: Unit = "word"
) -> float:
    """The exact similarity of two strings, by their shingles, or of two sets."""
    if isinstance(a, Set) and isinstance(b, Set):
        shared = len(a & b)
        return shared / (len(a) + len(b) - shared) if a or b else 1.0
    if not isinstance(a, str) or not isinstance(b, str):
        raise SettingsError(
            f"jaccard takes two strings or two sets, not {type(a).__name__} and {type(b).__name__}"
        )
    sketching = settings_of(
        checked({"shingle_size": shingle_size, "shingle_unit": shingle_unit}, TextOptions)
    ).sketching
    return 1.0 if a == b else overlap_of(_encoded(a), _encoded(b), sketching).similarity


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _clusters(
    catalog: Catalog, membership: Membership, ids: dict[int, Any]
) -> tuple[list[Cluster], list[int]]:
    """The most redundant first, and the place of each in the membership."""
    documents, similarities, vias, bounds = (each.tolist() for each in membership)
    copy, size, clusters = catalog.first_copy.item, catalog.size.item, []
    for start, stop in pairwise(bounds):
        keeper = documents[start]
        members = [
            Member(
                ids[d],
                None,
                d == keeper,
                similarity,
                copy(d) == copy(keeper),
                None if via == NO_VIA else ids[via],
                size(d),
            )
            for d, similarity, via in zip(
                documents[start:stop], similarities[start:stop], vias[start:stop], strict=True
            )
        ]
        clusters.append(Cluster(bytes(catalog.digest[keeper])[:8].hex(), members))
    order = sorted(range(len(clusters)), key=lambda at: -_redundant_bytes(clusters[at]))
    return [clusters[at] for at in order], order


def _redundant_bytes(cluster: Cluster) -> int:
    return sum(member.size for member in cluster.members[1:])
