"""How alike are two documents, and where?"""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from neardup.files.choice import resolve_roots
from neardup.files.recognising import recognise_ahead, with_shelf
from neardup.files.templates import with_templates
from neardup.files.texts import Loaded, load_texts
from neardup.match.alignment import Stretch, align
from neardup.model.documents import Document, File, Written
from neardup.model.errors import SettingsError
from neardup.model.findings import Name
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.passages.corpus import CorpusWriter
from neardup.passages.engine import search
from neardup.passages.findings import Passages
from neardup.passages.search import named_in_order, new_corpus
from neardup.readers.ids import split_id
from neardup.readers.records import Row
from neardup.runners.local import LocalRunner
from neardup.sketch.features import overlap_of
from neardup.toolbox.sketches import KINDS

MOST_BYTES = 64_000_000


@dataclass
class DiffResult:
    settings: Settings
    names: tuple[Name, Name]
    texts: tuple[Loaded, Loaded]
    identical: bool
    similarity: float
    a_in_b: float
    b_in_a: float
    passages: Passages

    @cached_property
    def words(self) -> tuple[Written, Written]:
        return self.texts[0].words(), self.texts[1].words()

    @cached_property
    def stretches(self) -> list[Stretch]:
        return align(self.words[0].units, self.words[1].units)

    def estimates(self) -> dict[str, float]:
        """What each kind of sketch makes of the similarity. There are none without words."""
        sketching = self.settings.sketching
        a, b, _ = overlap_of(self.texts[0].text, self.texts[1].text, sketching)
        size = sketching.signature_size
        return {
            kind.name: kind(size=size).update_hashes(a).similarity(kind(size=size).update_hashes(b))
            for kind in (KINDS if len(a) and len(b) else ())
        }


@contextmanager
def diff(
    ids: tuple[str, str], shown: tuple[str, str], settings: Settings, observer: Observer
) -> Iterator[DiffResult]:
    """The passages can be read until the block ends."""
    located = [split_id(each) for each in ids]
    for root in resolve_roots(Inputs(tuple(path for path, _ in located)), "read"):
        if os.path.isdir(root.real):
            raise SettingsError(f"'{root.shown}' is a folder; `dedupe scan A B --across` compares folders")
    if any(label and label.startswith("!/") for _, label in located) and not settings.sketching.raw:
        settings = replace(settings, sketching=replace(settings.sketching, archives=True))
    with with_shelf(settings) as settings, LocalRunner(settings.jobs) as runner, new_corpus() as corpus:
        settings = with_templates(settings, runner)
        recognise_ahead(dict(located), settings.sketching, settings.time_limit, runner, observer)
        found = dict(load_texts(located, settings, runner, MOST_BYTES))
        a, b = (_checked(found[each], name) for each, name in zip(located, shown, strict=True))
        with closing(CorpusWriter(corpus)) as writer:
            for number, each in enumerate((a, b)):
                document = Document(Row(b""), each.text, label=located[number][1], pages=each.pages)
                writer.add(number, 0, replace(document, heading=each.heading))
        paths = [name.removesuffix(label or "") for name, (_, label) in zip(shown, located, strict=True)]
        files = [File(path, path, number, 0, 0, None) for number, path in enumerate(paths)]
        documents = named_in_order(writer.texts, files, across=False)
        if settings.sketching.template_shingles and settings.sketching.shingle_unit == "word":
            corpus.blank_template(settings.sketching)
        runs = search(corpus, documents, settings, runner, Observer()).listed
        runner.close()
        identical = a.digest == b.digest
        similarity, a_in_b, b_in_a = [1.0] * 3 if identical else _measures(a, b, settings)
        names = documents.names[0], documents.names[1]
        yield DiffResult(
            settings,
            names,
            (a, b),
            identical,
            similarity,
            a_in_b,
            b_in_a,
            Passages.of(runs, documents, corpus),
        )


def _checked(found: Loaded | str, name: str) -> Loaded:
    if isinstance(found, str):
        raise SettingsError(f"cannot read '{name}': {found}")
    return found


def differ_in_pictures(a: Loaded, b: Loaded) -> bool:
    """Of documents with few words. The guard of a message is of another kind."""
    return a.guard != b.guard and not any(each.heading or each.picture for each in (a, b))


def _measures(a: Loaded, b: Loaded, settings: Settings) -> list[float]:
    if a.picture and b.picture:
        from neardup.sketch.pictures.similarity import compare, framed  # Pillow is slow to import

        return list(compare(*framed([a.picture.views, b.picture.views])))
    if differ_in_pictures(a, b):
        return [0.0] * 3
    found = overlap_of(a.text, b.text, settings.sketching)
    return [found.similarity, found.shared / max(1, len(found.a)), found.shared / max(1, len(found.b))]
