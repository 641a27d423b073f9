"""`scan --new`: which findings have not been reported yet?

A document is known again by what it is, not by where it is. Copies of one message are alike in that, so
they are counted: one more than last time is news.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xxhash
from numpy.typing import NDArray

from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership
from neardup.model.arrays import Flags, Ints, bounds_of, find, ranks_in_runs
from neardup.model.documents import Problem
from neardup.model.observer import Observer
from neardup.model.paths import real_paths
from neardup.model.settings import Settings
from neardup.pipeline.scanned import Scanned
from neardup.readers.mail_stores import lasting_name
from neardup.sketch.twin import mix
from neardup.store.index import open_index
from neardup.store.lock import locked
from neardup.store.results import SEEN

NONE = -1
POSITION = re.compile(r"\b(?:message|line|row) \d+: ")


class News(NamedTuple):
    membership: Membership  # the clusters that gained a member
    is_new: Flags  # for each document
    errors: list[Problem]
    seen: NDArray[np.void] | None  # to be stored once these are reported, if it differs from what is


def find_news(scanned: Scanned) -> News:
    catalog, errors = scanned.catalog, scanned.errors
    before = scanned.index.results.reported()
    now = np.concatenate((_documents(catalog), _errors(errors)))
    was = _pair_up(_exact(now), _exact(before))
    unpaired = np.ones(len(before), np.bool_)
    unpaired[was[was != NONE]] = False
    out_of_sight = unpaired & np.isin(before["place"], _places_not_seen(scanned))
    unpaired &= ~out_of_sight

    def pair_more(key: str, among: Flags) -> None:
        new, old = np.flatnonzero(among & (was[: len(catalog)] == NONE)), np.flatnonzero(unpaired)
        found = _pair_up(now[key][new], before[key][old])
        was[new[found != NONE]] = old[found[found != NONE]]
        unpaired[old[found[found != NONE]]] = False

    pair_more("identity", np.ones(len(catalog), np.bool_))  # moved
    arrived = was[: len(catalog)] == NONE
    pair_more("place", ~catalog.labelled & ~catalog.is_message)  # edited
    now["cluster"][was != NONE] = before["cluster"][was[was != NONE]]
    first_unused = int(before["cluster"].max(initial=NONE)) + 1
    membership, is_new = _grown_clusters(scanned.membership, now["cluster"], arrived, first_unused)
    seen = np.concatenate((now, before[out_of_sight]))
    new_errors = [error for error, old in zip(errors, was[len(catalog) :], strict=True) if old == NONE]
    return News(membership, is_new, new_errors, None if np.array_equal(seen, before) else seen)


def mark_reported(news: News, settings: Settings, observer: Observer) -> None:
    if news.seen is not None and (path := settings.index) is not None:
        with locked(path, observer, settings.wait), open_index(path, settings.sketching) as index:
            index.results.keep_reported(news.seen)


def _grown_clusters(
    membership: Membership, cluster: Ints, arrived: Flags, first_unused: int
) -> tuple[Membership, Flags]:
    """`cluster` has the number under which each document was last reported, and is brought up to date."""
    documents, starts, sizes = membership.document, membership.bounds[:-1], np.diff(membership.bounds)
    is_new = np.zeros(len(arrived), np.bool_)
    if not len(documents):
        return membership, is_new
    old = cluster[documents]
    unused = first_unused + np.repeat(np.arange(len(starts)), sizes)
    number = np.repeat(np.minimum.reduceat(np.where(old == NONE, unused, old), starts), sizes)
    joined = old != number
    # A copy that has just arrived is the news, not the old message that it is a copy of.
    newcomers = joined & arrived[documents]
    is_new[documents] = np.where(
        np.repeat(np.logical_or.reduceat(newcomers, starts), sizes), newcomers, joined
    )
    cluster[documents] = number
    grown = np.logical_or.reduceat(joined, starts)
    rows = np.repeat(grown, sizes)
    similarity, via = membership.similarity[rows], membership.via[rows]
    return Membership(documents[rows], similarity, via, bounds_of(sizes[grown])), is_new


def _documents(catalog: Catalog) -> NDArray[np.void]:
    rows = np.full(len(catalog), NONE, SEEN)
    rows["identity"] = np.where(catalog.is_message, catalog.identity, catalog.digest.view("<i8")[::2])
    rows["place"] = _places(catalog.files.real.names())[catalog.file]
    return rows


def _errors(errors: list[Problem]) -> NDArray[np.void]:
    rows = np.full(len(errors), NONE, SEEN)
    rows["identity"] = [_digest(POSITION.sub("", error.reason)) for error in errors]
    # Inverted, so that a file which is mended does not pass for an edit of its error.
    rows["place"] = ~_places(real_paths(error.path for error in errors))
    return rows


def _places_not_seen(scanned: Scanned) -> Ints:
    """The files that this scan can say nothing of: those under other PATHs, and those that failed."""
    stored = scanned.index.sources.columns("path")
    others = _places(stored["path"][~scanned.catalog.files.rows_of(stored["id"])[1]].names())
    return np.concatenate((others, ~others, _places(file.real for file in scanned.failed)))


def _places(paths: Iterable[str]) -> Ints:
    return np.array([_digest(lasting_name(path)) for path in paths], np.int64)


def _digest(text: str) -> int:
    return xxhash.xxh3_64_intdigest(text.encode(errors="backslashreplace")) >> 1


def _exact(rows: NDArray[np.void]) -> Ints:
    return mix(rows["place"].astype(np.uint64)).view(np.int64) ^ np.asarray(rows["identity"], np.int64)


def _pair_up(new: Ints, old: Ints) -> Ints:
    """For each new key, the place of an equal old one, or NONE. Equal keys pair off in their order."""
    new_order, old_order = np.argsort(new, kind="stable"), np.argsort(old, kind="stable")
    new, old = new[new_order], old[old_order]
    places = find(old, new)[0] + ranks_in_runs(new)
    found = places < len(old)
    found[found] = old[places[found]] == new[found]
    paired = np.full(len(new), NONE, np.int64)
    paired[new_order[found]] = old_order[places[found]]
    return paired
