"""`clean --only`: from the lines of a list to documents."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import numpy as np

from neardup.model.arrays import Flags
from neardup.model.documents import Problem, position_of
from neardup.model.errors import SettingsError
from neardup.model.paths import real_path
from neardup.pipeline.scanned import Scanned
from neardup.readers.ids import split_id
from neardup.sketch.strings import taken

# How the HTML report and the paths format write a character that would break a line or a terminal.
ESCAPE = re.compile(r"\\(?:u(00[0-9a-f]{2}|20[0-9a-f]{2})|x([0-9a-f]{2})|([nrt]))")
NAMED = {"n": "\n", "r": "\r", "t": "\t"}
AWKWARD = re.compile("[\ufffd]|" + ESCAPE.pattern)


def find_listed(
    scanned: Scanned, lines: Iterable[str], is_mail: Flags
) -> tuple[dict[int, str], list[Problem]]:
    """The members that are listed, each with its line, and a problem for each other line."""
    catalog, members = scanned.catalog, scanned.membership.document
    members = members[~catalog.labelled[members] | is_mail[members]]
    paths = taken(catalog.files.real, catalog.file[members]).names()
    for place in np.flatnonzero(catalog.labelled[members]).tolist():
        paths[place] += f"#{position_of(catalog.id.item(members[place])) + 1}"
    exact, spelt = dict(zip(paths, members.tolist(), strict=True)), defaultdict(list)
    for path, document in exact.items():
        spelt[_as_spelt(path)].append(document)
    listed, problems = {}, []
    real_folder = cache(real_path)
    for line in dict.fromkeys(lines):
        path = os.path.join(real_folder(os.path.dirname(line)), os.path.basename(line))
        if os.path.lexists(line) and not AWKWARD.search(os.path.basename(line)):
            found = [exact[path]] if path in exact else []
        else:
            found = spelt.get(_as_spelt(path), [])
        # A file that really has this name, but is no member, may be the one that is meant.
        if len(found) == 1 and (path in exact or not os.path.lexists(line)):
            listed[found[0]] = line
        else:
            problems.append(Problem(line, f"left alone: {_trouble(line, found)}"))
    _check_that_one_stays(scanned, set(listed))
    return listed, problems


def _as_spelt(path: str) -> str:
    """Equal for a name and for each way in which a list spells it."""
    path = ESCAPE.sub(lambda found: NAMED.get(found[3]) or chr(int(found[1] or found[2], 16)), path)
    return unicodedata.normalize("NFC", os.fsencode(path).decode(errors="replace"))


def _trouble(line: str, found: list[int]) -> str:
    if found:
        return "several files' names are written so; rename the one that is to go"
    if split_id(line)[1]:
        return "it is inside another file; --mail takes messages, and `dedupe export` drops rows"
    if not os.path.lexists(line):
        return "there is no such file; run this in the folder where the report was made"
    if not os.path.isfile(line):
        return "it is not a file"
    return "it matches nothing in the PATHs; give the PATHs and options that the report was made with"


def _check_that_one_stays(scanned: Scanned, listed: set[int]) -> None:
    documents, bounds = scanned.membership.document, scanned.membership.bounds
    if listed and (doomed := np.logical_and.reduceat(np.isin(documents, list(listed)), bounds[:-1])).any():
        keeper = scanned.catalog.file_of(documents.item(bounds[np.argmax(doomed)])).shown
        others = f", and of {doomed.sum() - 1:,} more" if doomed.sum() > 1 else ""
        raise SettingsError(
            f"the list has every member of the cluster of '{keeper}'{others}, so none would stay; "
            "take one out of the list"
        )
