"""The copied blocks, each with its likeliest original."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from neardup.jobs.check.baseline import fingerprints_of
from neardup.jobs.check.copies import Judge
from neardup.jobs.check.findings import Finding, Location
from neardup.jobs.check.noise.roles import FileRole
from neardup.jobs.check.noise.sifting import sift
from neardup.model.arrays import Hashes
from neardup.passages.findings import Passage, Place
from neardup.passages.search import PassagesResult
from neardup.sketch.kernel import kernel

PAGE_WORDS = 256


class Blocks:
    def __init__(self, judge: Judge, result: PassagesResult) -> None:
        self._judge, self._result = judge, result
        documents = result.passages.documents
        self._located = [judge.repository.locate(name) for name in documents.names]
        names = [each.name for each in self._located]
        self._starts = dict(zip(names, documents.starts.tolist(), strict=True))
        self._lengths = dict(zip(names, (each.words for each in documents.texts), strict=True))
        self._reported: dict[tuple[str, int], list[range]] = defaultdict(list)  # under each of their pages
        self._sifted: list[tuple[Passage, list[Place]]] = []

    def sift(self, roles: Mapping[str, FileRole], *, all_files: bool) -> Counter[str]:
        """It comes before the findings. Returns how many passages are left out, by reason."""
        passages = [each for each in self._result.passages if self._is_news(each.places)]
        left_out = Counter[str]()
        for passage, reasons in zip(
            passages, sift(passages, roles, self._result, all_files=all_files), strict=True
        ):
            pasted = [place for place, reason in zip(passage.places, reasons, strict=True) if not reason]
            self._sifted.append((passage, pasted))
            if not self._is_news(pasted) and self._is_blamed(passage.places):
                left_out[next(filter(None, reasons))] += 1
        return left_out

    def findings(self) -> Iterator[tuple[Finding, bool]]:
        """Each with whether it was accepted. A copy is reported once, with the longest passage over it."""
        self._reported.clear()
        in_baseline = {at for at, each in enumerate(self._located) if self._judge.acceptance.knows(each.name)}
        for passage, pasted in self._sifted:
            if self._is_news(pasted):
                yield from self._copies(passage, pasted)
            known = [at for at in passage.places if at.document in in_baseline]
            if len(pasted) < len(passage.places) and self._is_news(known):
                # What a baseline accepted is not stale, and still covers the shorter passages within it.
                for _ in self._copies(passage, known, accepted_only=True):
                    pass

    def likeness(self, a: Location, b: Location) -> float:
        """The share of the longer one's words that match the other's, in order."""
        both = np.append(self._words_at(a), self._words_at(b))
        changes = kernel.count_changes(both, 0, a.words, a.words, b.words, len(both))
        return (len(both) - changes) // 2 / max(a.words, b.words)

    def moved(self, location: Location, first_word: int, words: int) -> Location | None:
        """Another stretch of its document, if that has one there."""
        start = self._starts[location.name] + first_word
        if first_word < 0 or first_word + words > self._lengths[location.name]:
            return None
        lines = self._result.corpus.lines(start, start + words)
        return location._replace(lines=(lines.item(0), lines.item(-1)), first_word=first_word, words=words)

    def _words_at(self, location: Location) -> Hashes:
        start = self._starts[location.name] + location.first_word
        return self._result.corpus.words(start, start + location.words)

    def _copies(
        self, passage: Passage, places: list[Place], *, accepted_only: bool = False
    ) -> Iterator[tuple[Finding, bool]]:
        locations, within = list(map(self._locate, places)), self._result.settings.sharing.within_files
        block = fingerprints_of(self._words_at(self._locate(passage.places[0])))
        ranks, accepted = self._judge.weigh(locations, block)
        original, *others = sorted(locations, key=ranks.__getitem__)
        met = {self._cluster(original.name): original.name}
        for copy in others:
            is_another = met.setdefault(self._cluster(copy.name), copy.name) == copy.name
            is_wanted = copy.real not in self._judge.references and (copy in accepted or not accepted_only)
            if (
                is_another
                and is_wanted
                and (within or copy.name != original.name)
                and not self._is_said(copy)
            ):
                for page in _pages_of(copy):
                    self._reported[page].append(copy.span)
                similarity = 1.0 if passage.similarity == 1 else self.likeness(copy, original)
                yield Finding(copy, original, similarity, False, copy.words, block), copy in accepted

    def _is_said(self, copy: Location) -> bool:
        near = {each for page in _pages_of(copy) for each in self._reported.get(page, ())}
        return 2 * sum(overlap(copy.span, each) for each in near) >= copy.words

    def _is_news(self, places: list[Place]) -> bool:
        """What copied files share has been said."""
        names = [self._located[place.document].name for place in places]
        repeats = self._result.settings.sharing.within_files and len(set(names)) < len(names)
        return repeats or len(set(map(self._cluster, names))) > 1

    def _is_blamed(self, places: list[Place]) -> bool:
        return self._judge.repository.since is None or any(map(self._judge.is_new, map(self._locate, places)))

    def _cluster(self, name: str) -> int | str:
        return self._judge.cluster_of.get(name, name)

    def _locate(self, place: Place) -> Location:
        lines = place.start_line, place.end_line
        return Location(*self._located[place.document][:3], lines, place.first_word, place.words)


def _pages_of(location: Location) -> Iterator[tuple[str, int]]:
    span = location.span
    return ((location.name, page) for page in range(span.start // PAGE_WORDS, span.stop // PAGE_WORDS + 1))


def overlap(a: range, b: range) -> int:
    return max(0, min(a.stop, b.stop) - max(a.start, b.start))
