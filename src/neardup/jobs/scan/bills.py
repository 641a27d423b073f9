"""Which clusters are like bills: the same words around other numbers?

So that a scan stays quick, it looks at only a few members of a cluster, and only at short documents.
"""

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership
from neardup.model.arrays import NO_INTS, Flags, Ints, find, first_equal
from neardup.pipeline.scanned import MATCHING_VERSION, Scanned
from neardup.readers.reading import equal_versions
from neardup.sketch.digests import digest_of_all, digests_of
from neardup.sketch.strings import folders_and_names, taken
from neardup.sketch.twin import mix

LOOKS_A_CLUSTER, MOST_WORDS = 3, 3000
DOCUMENT_SUFFIXES = "txt md html htm pdf docx odt rtf xlsx xls ods csv tsv"


def differ_in_numbers(scanned: Scanned, membership: Membership) -> Flags:
    catalog, results = scanned.catalog, scanned.index.results
    labelled = np.zeros(len(membership.bounds) - 1, np.bool_)
    cluster, pairs = _worth_a_look(catalog, membership)
    if scanned.settings.sketching.code or not len(cluster):
        return labelled
    # A verdict is stored in the lowest bit of a digest of both files' names and bytes.
    names = folders_and_names(taken(catalog.files.shown, catalog.file[pairs.ravel()]))[1]
    files = digests_of(names).view("<u8")[::2] ^ catalog.digest[pairs.ravel()].view("<u8")[::2]
    keys = (mix(files[: len(cluster)]) ^ files[len(cluster) :]).view(np.int64) & ~1
    version = digest_of_all(MATCHING_VERSION, str(equal_versions(scanned.settings.sketching)[0]))
    stored = results.numbers("numbers", version)
    differs, agrees = (find(NO_INTS if stored is None else stored, keys | bit)[1] for bit in (1, 0))
    if len(new := np.flatnonzero(~differs & ~agrees)):
        from neardup.pipeline.differences import differences

        found = differences(catalog, pairs[0, new], pairs[1, new], scanned.rereader, with_extras=False)
        differs[new] = [each.is_in_numbers for each in found]
        results.keep_numbers("numbers", version, np.sort(keys | differs))
    labelled[cluster[differs]] = True
    return labelled


def _worth_a_look(catalog: Catalog, membership: Membership) -> tuple[Ints, Ints]:
    """Clusters; and a row of their keepers, above a row with one other member of each."""
    documents, bounds = membership.document, membership.bounds
    is_file = ~(catalog.labelled | catalog.is_message)
    rows = np.flatnonzero(is_file[documents] & (membership.similarity < 1))
    rows = rows[_have_document_suffix(catalog, documents[rows])]
    cluster, similarity = np.searchsorted(bounds, rows, "right") - 1, membership.similarity[rows]
    pairs = np.array([documents[bounds[cluster]], documents[rows]])
    content = catalog.content[pairs]
    lengths = catalog.content_length[content]
    wanted = ((lengths <= MOST_WORDS) & ~catalog.content_is_picture[content] & is_file[pairs]).all(axis=0)
    # A replaced word changes several shingles and no length. Where the lengths differ much, text was added.
    changed = lengths.sum(axis=0) * (1 - similarity) / (1 + similarity)
    wanted &= 4 * abs(lengths[0] - lengths[1]) <= changed
    wanted[wanted] = first_equal(content[1, wanted]) == np.arange(wanted.sum())
    cluster, pairs = cluster[wanted], pairs[:, wanted]
    is_early = np.arange(len(cluster)) - np.searchsorted(cluster, cluster) < LOOKS_A_CLUSTER
    return cluster[is_early], pairs[:, is_early]


def _have_document_suffix(catalog: Catalog, documents: Ints) -> Flags:
    shown = catalog.files.shown
    ends = shown.bounds[1:][catalog.file[documents]]
    # The last bytes of each path, as one number and without case.
    data, tails = np.frombuffer(shown.data, np.uint8), np.zeros_like(ends)
    for back in range(5, 0, -1):
        tails = tails << 8 | data[np.maximum(ends - back, 0)] | 0x20
    suffixes = [f".{each}".encode() for each in DOCUMENT_SUFFIXES.split()]
    fits: Flags = np.any([tails % 256 ** len(each) == int.from_bytes(each) for each in suffixes], axis=0)
    return fits
