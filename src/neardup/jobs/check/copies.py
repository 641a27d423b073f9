"""Which holder of a text is its original, and the files that are copies."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from neardup.jobs.check.baseline import Acceptance
from neardup.jobs.check.changes import EDITED, UNCHANGED
from neardup.jobs.check.findings import Finding, Location
from neardup.jobs.check.repository import Repository
from neardup.match.clusters import exact_similarities
from neardup.match.graph import Graph
from neardup.match.via import trace_to_keeper
from neardup.model.findings import Name
from neardup.model.pairs import may_match


class Judge:
    """Orders the holders of a text, original first, and tells which of the others were accepted."""

    def __init__(
        self, repository: Repository, changes: Mapping[str, int], acceptance: Acceptance, references: set[str]
    ) -> None:
        self.repository, self._changes, self.references = repository, changes, references
        self.acceptance = acceptance
        self.cluster_of: dict[str, int] = {}  # the number of each copied file's cluster

    def files(self, graph: Graph, clusters: Iterable[dict[int, Name]]) -> Iterator[tuple[Finding, bool]]:
        """Each finding, and whether it was accepted. A cluster is by document, in keep order."""
        catalog = graph.catalog
        for names in clusters:
            located = {each: self.repository.locate(name) for each, name in names.items()}
            ranks, accepted = self.weigh(list(located.values()), frozenset())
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

    def is_new(self, location: Location) -> bool:
        return self._novelty(location) > (UNCHANGED, 0)

    def _novelty(self, location: Location) -> tuple[int, int]:
        change = self._changes.get(location.path, UNCHANGED)
        if change != EDITED or location.name != location.path:
            return change, 0
        lines = self.repository.new_lines(location)
        return EDITED if lines or not location.lines else UNCHANGED, lines

    def weigh(
        self, locations: list[Location], block: frozenset[bytes]
    ) -> tuple[dict[Location, tuple[object, ...]], set[Location]]:
        """Their ranks, lowest for the likeliest original, and those that the baseline accepts as copies."""
        groups = self.acceptance.groups((each.name for each in locations), block)
        sizes = Counter(groups.get(name) for name in {each.name for each in locations})
        groups = {name: group for name, group in groups.items() if sizes[group] > 1}
        ranks: dict[Location, tuple[object, ...]] = {
            each: (
                each.real not in self.references,
                self.repository.since is not None and self.is_new(each),
                self.acceptance.is_copy(each.name) if each.name in groups else 2,
                self._novelty(each),
                not self.acceptance.knows(each.name),
            )
            for each in locations
        }
        firsts: dict[str, str] = {}
        accepted, met = set(), Counter[str]()
        for each in sorted(locations, key=ranks.__getitem__):
            met[each.name] += 1
            if each.name in groups and firsts.setdefault(groups[each.name], each.name) != each.name:
                if met[each.name] <= self.acceptance.use(each.name, block):
                    accepted.add(each)
            elif 1 < met[each.name] <= 1 + self.acceptance.use_repeats(each.name, block):
                accepted.add(each)
        return ranks, accepted
