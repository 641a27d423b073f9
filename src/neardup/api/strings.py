"""Comparing strings that are already in memory."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set, Sized
from itertools import pairwise
from typing import Any, Unpack

from neardup.api.options import Listener, Progress, TextOptions, checked
from neardup.api.values import Cluster, Member, Pair, Result
from neardup.files.sketching import DOCUMENTS_A_BATCH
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

CHARACTERS_A_BATCH = 1 << 20


def find_duplicates(
    texts: Iterable[str | None] | Mapping[Any, str | None],
    *,
    pairs: bool = False,
    progress: Progress | None = None,
    **options: Unpack[TextOptions],
) -> Result:
    """Clusters of these texts, each compared as the plain text it is. No file is used.

    A text's id is its key in a mapping or a pandas column, and otherwise its place. Missing and empty
    texts are skipped.
    """
    settings, listener, reader = settings_of(checked(options, TextOptions)), Listener(progress), _Texts(texts)
    if settings.matching.keep in ("oldest", "newest"):
        raise SettingsError("texts have no dates, so keep must be first or longest")
    listener.begin("Reading", "texts")
    listener.expect(len(texts) if isinstance(texts, Sized) else 0)
    runner = LocalRunner(settings.jobs)
    source = TextSource(reader.batches(), settings, runner.threads, listener)
    graph = find_matches(source, Criteria.of(settings), runner, listener)
    ids = [reader.ids[position] for position in position_of(graph.catalog.id).tolist()]
    clusters, listed = _clusters(graph.catalog, find_clusters(graph), ids), None
    if pairs:
        batches = document_pairs(graph.catalog, graph.all_matches(listener))
        listed = [Pair(ids[a], ids[b], similarity) for each in batches for a, b, similarity in each.rows()]
    summary = {
        "documents": len(ids),
        "clusters": len(clusters),
        "duplicates": sum(len(each.members) - 1 for each in clusters),
        "redundant_bytes": sum(map(_redundant_bytes, clusters)),
        "skipped": {"empty": reader.skipped} if reader.skipped else {},
    }
    return Result(clusters, listed, summary)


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


class _Texts:
    def __init__(self, texts: Any) -> None:
        if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
            raise SettingsError(f"texts must be many strings, not one {type(texts).__name__}")
        self._items = texts.items() if hasattr(texts, "items") else enumerate(texts)
        if not getattr(getattr(texts, "index", None), "is_unique", True):
            raise SettingsError(
                "the column's index has repeated labels, which cannot be ids; use reset_index()"
            )
        self.ids: list[Any] = []
        self.skipped = 0

    def batches(self) -> Iterator[list[str]]:
        batch: list[str] = []
        size = 0
        for id, text in self._items:
            if isinstance(text, str) and text:
                self.ids.append(id)
                batch.append(text)
                size += len(text)
            elif isinstance(text, str) or _is_missing(text):
                self.skipped += 1
            else:
                raise SettingsError(f"the text with the id {id!r} is of type {type(text).__name__}, not str")
            if size >= CHARACTERS_A_BATCH or len(batch) >= DOCUMENTS_A_BATCH:
                yield batch
                batch, size = [], 0
        yield batch


def _is_missing(value: object) -> bool:
    return (
        value is None or type(value).__name__ == "NAType" or (isinstance(value, float) and math.isnan(value))
    )


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _clusters(catalog: Catalog, membership: Membership, ids: list[Any]) -> list[Cluster]:
    documents, similarities, vias, bounds = (each.tolist() for each in membership)
    copy, sizes, clusters = catalog.first_copy.tolist(), catalog.size.tolist(), []
    for start, stop in pairwise(bounds):
        keeper = documents[start]
        members = [
            Member(
                ids[d],
                None,
                d == keeper,
                similarity,
                copy[d] == copy[keeper],
                None if via == NO_VIA else ids[via],
                sizes[d],
            )
            for d, similarity, via in zip(
                documents[start:stop], similarities[start:stop], vias[start:stop], strict=True
            )
        ]
        clusters.append(Cluster(bytes(catalog.digest[keeper])[:8].hex(), members))
    return sorted(clusters, key=_redundant_bytes, reverse=True)


def _redundant_bytes(cluster: Cluster) -> int:
    return sum(member.size for member in cluster.members[1:])
