"""Scanning in this process, for tests that scan many times or count the work done."""

from collections import Counter

from neardup import pipeline
from neardup.observer import Observer
from neardup.settings import Inputs, Matching, Settings, Shaping


class Work(Observer):
    def __init__(self):
        self.done, self.messages = Counter(), []

    def begin(self, stage, unit):
        self._stage = stage

    def advance(self, amount):
        self.done[self._stage] += amount

    def warn(self, message):
        self.messages.append(message)

    hint = warn


def scan_here(*paths, references=(), size=5, index=None, observer=None, pairs=True, **matching):
    """Clusters in the form that `Truth` gives, pairs, and the result itself."""
    settings = Settings(
        shaping=Shaping(shingle_size=size),
        matching=Matching(**matching),
        index=index,
        no_index=not index,
        jobs=1,
    )
    inputs = Inputs(tuple(map(str, paths)), tuple(references))
    with pipeline.scan(inputs, settings, observer or Work(), pairs=pairs) as result:
        listed = [((pair.a.id, pair.b.id), pair.similarity) for pair in result.pairs or ()]
        assert len(dict(listed)) == len(listed), "a pair is listed twice"
        clusters = {
            cluster.members[0].name.id: [
                (each.name.id, each.similarity, each.via) for each in cluster.members
            ]
            for cluster in result.clusters
        }
    return clusters, dict(listed), result
