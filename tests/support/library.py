"""Scanning in this process, for tests that scan many times or count the work done."""

from collections import Counter
from pathlib import Path

from neardup.jobs.scan.scan import scan
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Matching, Settings, Sketching
from neardup.readers.registry import reading_of
from neardup.readers.source import Source

from support.brute_force import words_of
from support.command import slashed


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
        sketching=Sketching(shingle_size=size),
        matching=Matching(**matching),
        index=index,
        no_index=not index,
        jobs=1,
    )
    inputs = Inputs(tuple(map(str, paths)), tuple(references))
    result = scan(inputs, settings, observer or Work(), pairs=pairs)
    listed = [((slashed(pair.a.id), slashed(pair.b.id)), pair.similarity) for pair in result.pairs or ()]
    assert len(dict(listed)) == len(listed), "a pair is listed twice"
    clusters = {
        slashed(cluster.members[0].name.id): [
            (slashed(each.name.id), each.similarity, slashed(each.via)) for each in cluster.members
        ]
        for cluster in result.clusters
    }
    return clusters, dict(listed), result


def read_here(data, name="file", **sketching):
    """The words of each document in these bytes, by label, and the notes on reading them."""
    Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
    sketching = Sketching(**sketching)
    reading = reading_of(sketching)
    found = {}

    def take(document):
        text = document.text if isinstance(document.text, bytes) else b"".join(document.text)
        found[document.label] = " ".join(words_of(text.decode(errors="replace")))

    with Source(name, reading, time_limit=60) as source:
        for document in source.documents():
            source.use(take, document)
    return found, reading.notes


def words_read(data, name="file", **sketching):
    found, notes = read_here(data, name, **sketching)
    assert not notes.reasons()
    return found[None]
