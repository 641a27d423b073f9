"""The copied files and blocks, each with its likeliest original."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

import numpy as np

from neardup.jobs.check.baseline import Acceptance, fingerprints_of
from neardup.jobs.check.findings import Finding, Location
from neardup.jobs.check.repository import EDITED, UNCHANGED, Repository
from neardup.match.clusters import exact_similarities
from neardup.match.graph import Graph
from neardup.match.via import trace_to_keeper
from neardup.model.arrays import Flags
from neardup.model.documents import Written
from neardup.model.findings import Name
from neardup.model.pairs import may_match
from neardup.model.settings import Settings
from neardup.passages.excerpts import texts_of
from neardup.passages.findings import Passage, Place
from neardup.passages.search import PassagesResult

FEW_DISTINCT_WORDS = 8
IMPORTS = re.compile(
    r"^[ \t]*+(?:(?:from[ \t]++\S++[ \t]++)?import\b[^({\n]*+(?:\([^()]*+\)?|\{[^{}]*+\}?)?"
    r"|#[ \t]*+include\b|(?:using|use|package|require)[ \t]++[\w.:\\'\"]++[^ \n]*+$"
    r"|(?:const|var|let)\b[^=\n]*+=[ \t]*+require\().*+",
    re.MULTILINE,
)
SIGNATURES = re.compile(r"\bdef \w++\((?:[^()]|\([^()]*+\))*+\)[^:\n]*+")


class Judge:
    """Orders the holders of a text, original first, and tells which of the others were accepted."""

    def __init__(
        self, repository: Repository, changes: Mapping[str, int], acceptance: Acceptance, references: set[str]
    ) -> None:
        self._repository, self._changes, self._references = repository, changes, references
        self.acceptance = acceptance
        self.cluster_of: dict[str, int] = {}

    def files(self, graph: Graph, clusters: Iterable[dict[int, Name]]) -> Iterator[tuple[Finding, bool]]:
        """Each finding, and whether it was accepted. A cluster is by document, in keep order."""
        catalog = graph.catalog
        for number, names in enumerate(clusters):
            located = {each: self._repository.locate(name) for each, name in names.items()}
            self.cluster_of |= {each.name: number for each in located.values()}
            ranks, accepted = self._weigh(list(located.values()), frozenset())
            first, *others = sorted(located, key=lambda each: ranks[located[each]])
            copies, firsts = np.array(others), np.full(len(others), first)
            direct = exact_similarities(graph, firsts, copies) >= graph.threshold
            direct &= may_match(catalog.side[first], catalog.side[copies])
            nearer = {} if direct.all() else trace_to_keeper(graph, copies, direct)
            originals = np.array([nearer.get(each, first) for each in others])
            similarities = exact_similarities(graph, originals, copies).tolist()
            for copy, original, similarity in zip(others, originals.tolist(), similarities, strict=True):
                is_accepted = located[copy] in accepted
                # An original that is linked to the first only through a later copy is not the one to blame.
                if ranks[located[original]] > ranks[located[copy]] and not is_accepted:
                    copy, original = original, copy
                if not catalog.reference[copy]:
                    identical = bool(catalog.first_copy[copy] == catalog.first_copy[original])
                    yield Finding(located[copy], located[original], similarity, identical), is_accepted

    def blocks(self, result: PassagesResult) -> Iterator[tuple[Finding, bool]]:
        """A block is reported once for each copy, with the longest passage that covers it."""
        reported: dict[int, list[range]] = defaultdict(list)
        starts = result.passages.documents.starts
        for passage in without_noise([*self._between_clusters(result.passages)], result.settings):
            places = {self._place(place): place for place in passage.places}
            start = int(starts[passage.places[0].document]) + passage.places[0].first_word
            block = fingerprints_of(result.corpus.words(start, start + passage.words))
            ranks, accepted = self._weigh(list(places), block)
            original, *others = sorted(places, key=ranks.__getitem__)
            met = {self._cluster(original.name): original.name}
            for copy in others:
                place = places[copy]
                own = range(place.first_word, place.first_word + passage.words)
                covered = sum(
                    len(range(max(own.start, each.start), min(own.stop, each.stop)))
                    for each in reported[place.document]
                )
                is_another = met.setdefault(self._cluster(copy.name), copy.name) == copy.name != original.name
                if is_another and 2 * covered < len(own) and copy.real not in self._references:
                    reported[place.document].append(own)
                    yield Finding(copy, original, 1.0, False, passage.words, block), copy in accepted

    def _between_clusters(self, passages: Iterable[Passage]) -> Iterator[Passage]:
        """What copied files share has been said."""
        for passage in passages:
            clusters = (self._cluster(self._place(place).name) for place in passage.places)
            if any(a != b for a, b in pairwise(clusters)):
                yield passage

    def _cluster(self, name: str) -> int | str:
        return self.cluster_of.get(name, name)

    def _place(self, place: Place) -> Location:
        lines = place.start_line, place.end_line
        return self._repository.locate(place.name)._replace(lines=lines, first_word=place.first_word)

    def is_new(self, location: Location) -> bool:
        return self._novelty(location) > (UNCHANGED, 0)

    def _novelty(self, location: Location) -> tuple[int, int]:
        change = self._changes.get(location.path, UNCHANGED)
        if change != EDITED or location.name != location.path:
            return change, 0
        lines = self._repository.new_lines(location)
        return EDITED if lines or not location.lines else UNCHANGED, lines

    def _weigh(
        self, locations: list[Location], block: frozenset[bytes]
    ) -> tuple[dict[Location, tuple[object, ...]], set[Location]]:
        """Their ranks, lowest for the likeliest original, and those that the baseline accepts as copies."""
        groups = self.acceptance.groups((each.name for each in locations), block)
        sizes = Counter(groups.get(name) for name in {each.name for each in locations})
        groups = {name: group for name, group in groups.items() if sizes[group] > 1}
        ranks: dict[Location, tuple[object, ...]] = {
            each: (
                each.real not in self._references,
                self._repository.since is not None and self.is_new(each),
                self.acceptance.is_copy(each.name) if each.name in groups else 2,
                self._novelty(each),
                not self.acceptance.knows(each.name),
            )
            for each in locations
        }
        firsts: dict[str, str] = {}
        accepted, pastes = set(), Counter[str]()
        for each in sorted(locations, key=ranks.__getitem__):
            if each.name in groups and firsts.setdefault(groups[each.name], each.name) != each.name:
                pastes[each.name] += 1
                if pastes[each.name] <= self.acceptance.use(each.name, block):
                    accepted.add(each)
        return ranks, accepted


def without_noise(passages: list[Passage], settings: Settings) -> list[Passage]:
    """Some come out alike without anybody copying them: imports, overridden signatures, rows of zeros."""
    least, noise = settings.sharing.min_words, set()
    for written, numbers in texts_of([passage.places[0] for passage in passages], settings):
        in_import, in_signature = _within(IMPORTS, written), _within(SIGNATURES, written)
        for number in numbers:
            first, count = passages[number].places[0].first_word, passages[number].words
            some = slice(first, first + count)
            own = count - in_import[some].sum()
            if (
                own < least
                or own - in_signature[some].sum() < least / 2
                or len(set(written.units[some])) < min(FEW_DISTINCT_WORDS, least)
            ):
                noise.add(number)
    return [passage for number, passage in enumerate(passages) if number not in noise]


def _within(pattern: re.Pattern[str], written: Written) -> Flags:
    flags = np.zeros(len(written.spans), np.bool_)
    for found in pattern.finditer(written.text):
        flags[bisect_left(written.spans, (found.start(),)) : bisect_left(written.spans, (found.end(),))] = (
            True
        )
    return flags
