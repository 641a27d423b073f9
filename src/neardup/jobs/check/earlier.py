"""Knowing source code that was renamed and edited, by a baseline from before the present tokenizer."""

import os
import posixpath
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress

import numpy as np

from neardup.jobs.check.baseline import SKETCH_SLOTS, AcceptedCopy, KnownDocument, recognise
from neardup.jobs.check.members import Members
from neardup.model.settings import Sketching
from neardup.readers.formats.code import earlier_text
from neardup.readers.reading import BEFORE_TOKENIZER
from neardup.readers.registry import reading_of
from neardup.readers.stream import FileStream
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.minhash import abridge

TRIED_A_MEMBER = 3  # Pygments is slow, and the member may simply have been deleted


def recognise_earlier(
    entries: Sequence[AcceptedCopy],
    members: Members,
    suspects: Sequence[str],
    now: Mapping[str, str],
    root: str,
    sketching: Sketching,
) -> dict[str, str]:
    """What `recognise` missed. The likeliest suspects are sketched again, as they would have been then."""
    old = {each.path: each for entry in entries if entry.reading <= BEFORE_TOKENIZER for each in entry[:2]}
    missing = [old[path] for path in old if path not in now and not os.path.lexists(os.path.join(root, path))]
    taken = set(now.values())
    if not missing or not (free := [members[name] for name in suspects if name not in taken]):
        return {}
    sketches = np.array([list(each.sketch.ljust(SKETCH_SLOTS)) for each in free])
    names, likely = np.array([posixpath.basename(each.path) for each in free]), set[int]()
    for member in missing:
        scores = (sketches == list(member.sketch.ljust(SKETCH_SLOTS))).mean(axis=1)
        scores += names == posixpath.basename(member.path)
        likely.update(np.argsort(-scores, kind="stable")[:TRIED_A_MEMBER].tolist())
    then = {free[at].path: _as_then(free[at], members, sketching) for at in sorted(likely)}
    return recognise([AcceptedCopy(each, each, frozenset()) for each in missing], then, list(then), root)


def _as_then(member: KnownDocument, members: Members, sketching: Sketching) -> KnownDocument:
    # The scan has named any file that cannot be read.
    with suppress(Exception), closing(FileStream(members.real_path(member.path))) as stream:
        if text := earlier_text(stream, reading_of(sketching)):
            builder = FeatureBuilder(sketching, signatures=True, sets=False)
            builder.add(text)
            return member._replace(sketch=abridge(builder.finish().signatures)[0, :SKETCH_SLOTS].tobytes())
    return member
