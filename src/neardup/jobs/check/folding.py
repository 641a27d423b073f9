"""Findings that tell one story become one finding. Baselines know nothing of this."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from neardup.jobs.check.blocks import Blocks, overlap
from neardup.jobs.check.findings import CopiedFolder, Finding, Location
from neardup.jobs.check.noise.neighbours import follows
from neardup.jobs.check.noise.roles import sample_folder_of
from neardup.model.arrays import connect

MUCH_THE_SAME = 0.9
FILES_OF_A_FOLDER, MANY_FIXTURES = 3, 5
NEIGHBOURS_TRIED, CHAINS_TRIED = 50, 3


def place_of(finding: Finding) -> tuple[str, tuple[int, int], str]:
    return finding.copy.name, finding.copy.lines or (0, 0), finding.original.name


def with_neighbours_joined(runs: Iterable[Finding], least: int, blocks: Blocks) -> Iterator[Finding]:
    """Runs that follow each other, in the copy and in an original, are one edited block."""
    for _, own in groupby(
        sorted(runs, key=lambda each: (each.copy.name, each.copy.first_word)), lambda each: each.copy.name
    ):
        chains: list[list[Finding]] = []
        for each in own:
            for chain in reversed(chains[-CHAINS_TRIED:]):
                if link := _as_next(chain, each, least, blocks):
                    chain.append(link)
                    break
            else:
                chains.append([each])
        yield from (_joined(chain, blocks) if chain[1:] else chain[0] for chain in chains)


def _as_next(chain: list[Finding], later: Finding, least: int, blocks: Blocks) -> Finding | None:
    """It may name another original, if the chain's own goes on with much the same words."""
    first, last, original = chain[0], chain[-1], later.original
    if not _adjoin(last.copy, later.copy, least):
        return None
    if original.name != last.original.name or not _adjoin(last.original, original, least):
        start = last.original.span.stop + later.copy.first_word - last.copy.span.stop
        moved = blocks.moved(last.original, start, later.copy.words)
        if not moved or blocks.likeness(later.copy, moved) < MUCH_THE_SAME:
            return None
        original = moved
    spans = _through(first.copy, later.copy).span, _through(first.original, original).span
    return None if later.copy.name == original.name and overlap(*spans) else later._replace(original=original)


def _adjoin(a: Location, b: Location, least: int) -> bool:
    return follows(a.first_word, a.span.stop, b.first_word, b.span.stop, least)


def _through(first: Location, last: Location) -> Location:
    assert first.lines
    assert last.lines
    return first._replace(lines=(first.lines[0], last.lines[1]), words=last.span.stop - first.first_word)


def _joined(chain: list[Finding], blocks: Blocks) -> Finding:
    copy, original = _through(chain[0].copy, chain[-1].copy), _through(chain[0].original, chain[-1].original)
    block = frozenset().union(*(each.block for each in chain))
    return Finding(copy, original, blocks.likeness(copy, original), False, copy.words, block)


def with_places_gathered(blocks: Iterable[Finding]) -> Iterator[Finding]:
    """Findings that have much the same stretch of one document in common are about one block."""
    findings = sorted(blocks, key=place_of)
    places = sorted(
        (at.name, at.first_word, at.words, n) for n, each in enumerate(findings) for at in each[:2]
    )
    links = [
        (number, other)
        for row, (name, start, words, number) in enumerate(places)
        for its_name, its_start, its_words, other in places[row + 1 : row + NEIGHBOURS_TRIED]
        if its_name == name and 3 * min(start + words - its_start, its_words) >= 2 * max(words, its_words)
    ]
    labels, groups = np.arange(len(findings)), defaultdict[int, list[Finding]](list)
    connect(labels, *np.array(links, np.int64).reshape(-1, 2).T)
    for label, each in zip(labels.tolist(), findings, strict=True):
        groups[label].append(each)
    for group in groups.values():
        copies = {each.copy.name for each in group}
        lead = min(group, key=lambda each: each.original.name in copies)
        yield lead._replace(folded=tuple(each for each in group if each is not lead))


def copied_folders(files: list[Finding], paths: Iterable[str]) -> tuple[list[Finding], list[Finding]]:
    """One finding for each, and the copied files that lie in none. `paths` are of all the checked files."""
    copies = defaultdict[tuple[str, str], set[str]](set)
    for each in files:
        for pair in _folders_in_step(each.copy.path, each.original.path):
            copies[pair].add(each.copy.path)
    counts = {pair: len(own) for pair, own in copies.items() if len(own) >= FILES_OF_A_FOLDER}
    sizes = _sizes(paths if counts else ())
    likeliest_last = sorted(counts, key=lambda pair: (counts[pair], pair))
    originals = {
        folder: other for folder, other in likeliest_last if 2 * counts[folder, other] > sizes[folder]
    }
    inside, rest = _by_folder(sorted(files, key=place_of), originals)
    return [_as_one(own, folder, originals[folder], sizes[folder]) for folder, own in inside.items()], rest


def alike_fixtures(findings: list[Finding], paths: Iterable[str]) -> tuple[list[Finding], list[Finding]]:
    """Likewise for each folder of fixtures or examples with many copies, which would drown the rest."""
    inside, rest = defaultdict[str, list[Finding]](list), list[Finding]()
    for each in sorted(findings, key=lambda each: (each.words is not None, place_of(each))):
        folder = sample_folder_of(each.copy.path)
        (inside[folder] if folder and all(at.path.startswith(folder) for at in each.places) else rest).append(
            each
        )
    rest += [each for own in inside.values() if len(own) < MANY_FIXTURES for each in own]
    crowded = {folder: own for folder, own in inside.items() if len(own) >= MANY_FIXTURES}
    sizes = _sizes(paths if crowded else ())
    return [_as_one(own, folder, folder, sizes[folder]) for folder, own in crowded.items()], rest


def without_blocks_of(folders: list[Finding], blocks: list[Finding]) -> tuple[list[Finding], list[Finding]]:
    """A copied folder takes in the blocks that its other files have from its original."""
    facts = [each.folder for each in folders if each.folder]
    inside, rest = _by_folder(blocks, {each.path: each.original for each in facts})
    more = (inside.get(each.path, ()) for each in facts)
    return [each._replace(folded=(*each.folded, *own)) for each, own in zip(folders, more, strict=True)], rest


def _by_folder(
    findings: list[Finding], originals: dict[str, str]
) -> tuple[dict[str, list[Finding]], list[Finding]]:
    """By the outermost folder that holds the copy, and whose original holds the original."""
    inside, rest = defaultdict[str, list[Finding]](list), list[Finding]()
    for each in findings:
        folders = (
            folder
            for folder in _folders_of(each.copy.path)
            if folder in originals and each.original.path.startswith(originals[folder])
        )
        (inside[outermost] if (outermost := next(folders, None)) else rest).append(each)
    return inside, rest


def _as_one(findings: list[Finding], folder: str, original: str, size: int) -> Finding:
    files = [part._replace(folded=()) for each in findings for part in each.parts]
    facts = CopiedFolder(folder, original, len({each.copy.path for each in files}), size)
    return files[0]._replace(folded=tuple(files[1:]), folder=facts)


def _sizes(paths: Iterable[str]) -> Counter[str]:
    return Counter(folder for path in paths for folder in _folders_of(path))


def _folders_of(path: str) -> Iterator[str]:
    """Outermost first, each with a slash at its end."""
    return (path[: at + 1] for at, each in enumerate(path) if each == "/")


def _folders_in_step(copy: str, original: str) -> Iterator[tuple[str, str]]:
    """The pairs of folders within which both have the same path."""
    for folder in _folders_of(copy):
        if f"/{original}".endswith(copy[len(folder) - 1 :]):
            yield folder, original[: len(original) - len(copy) + len(folder)]
