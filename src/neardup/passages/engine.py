"""The order of the searches, and how what they find is put together."""

from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Ints
from neardup.model.observer import Observer
from neardup.model.settings import Settings
from neardup.passages import joins, lineups, seeds
from neardup.passages.corpus import Corpus
from neardup.passages.findings import Documents
from neardup.passages.folding import fold
from neardup.passages.rules import rule_for
from neardup.passages.runs import Runs, without_covered
from neardup.passages.sorter import Intervals, Sorter
from neardup.passages.stages import JoinTask, Stages
from neardup.passages.within import corpus_apart, without_overlaps, write_apart
from neardup.runners.local import LocalRunner


class Searched(NamedTuple):
    listed: Runs
    common: Runs  # the most widespread of the boilerplate
    boilerplate: Intervals


def search(
    corpus: Corpus, documents: Documents, settings: Settings, runner: LocalRunner, observer: Observer
) -> Searched:
    sharing, by_start = settings.sharing, np.argsort(documents.starts)
    corpus.save_layout(documents.starts[by_start], documents.sides[by_start])
    rule = rule_for(sharing.min_words, code=settings.sketching.code, close=sharing.close)
    sorter = Sorter(sharing.common)
    between = Stages(JoinTask(corpus, sharing.min_words, rule), runner, observer)
    searches, least_run = [between], sharing.min_run or sharing.min_words
    listed = _exact(between.but(min_words=least_run), sorter)
    if sharing.within_files:
        searches.append(within := between.but(corpus=corpus_apart(corpus), within=True))
        list(between.on_blocks("Finding tables", write_apart))
        listed, repeats = without_overlaps(listed), _exact(within.but(min_words=least_run), sorter)
        listed = Runs.joined([listed, without_covered(repeats, listed, one_to_one=True)])
    if sharing.edited:
        links = np.concatenate([_links(each) for each in searches])
        sorter.add(fold(links, by_start, between.task, overlapping=not sharing.within_files))
        edited = sorter.take(sharing.min_words)
        edited = without_covered(edited, edited, one_to_one=sharing.within_files)
        listed = without_covered(listed, edited, one_to_one=sharing.within_files)
        listed = Runs.joined([listed, without_covered(edited, listed, one_to_one=sharing.within_files)])
    return Searched(listed, sorter.common, sorter.boilerplate)


def _exact(stages: Stages, sorter: Sorter) -> Runs:
    stages.shelve("fingerprints", stages.on_blocks("Winnowing", joins.list_fingerprints))
    stages.shelve("found", stages.on_partitions("Joining", joins.join_fingerprints))
    stages.shelve("runs", stages.on_blocks("Confirming", joins.list_runs))
    for runs in stages.on_partitions("Extending", joins.join_runs):
        sorter.add(runs)
    return sorter.take(stages.task.min_words)


def _links(stages: Stages) -> Ints:
    stages.shelve("phrases", stages.on_blocks("Listing phrases", seeds.list_phrases))
    stages.shelve("seeds", stages.on_partitions("Pairing", seeds.pair_phrases))
    return np.concatenate([np.empty((0, 4), np.int64), *stages.on_blocks("Lining up", lineups.line_up)])
