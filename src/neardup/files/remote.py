"""PATHs that are URLs, such as s3://bucket/folder, which a scan on a cluster takes."""

import posixpath
from collections.abc import Iterator
from datetime import datetime
from functools import cache

from neardup.files.choice import Root, reason_in_size, resolve_roots
from neardup.files.filters import Filter
from neardup.model.documents import REFERENCE, File, Tally
from neardup.model.files import Files
from neardup.model.settings import Inputs, Selection
from neardup.readers.mail.folders import flags_of
from neardup.readers.urls import explained, file_system, is_url
from neardup.sketch.digests import digest_of


def roots_of(inputs: Inputs) -> list[Root]:
    named = [(path, REFERENCE) for path in inputs.references] + [(p, n) for n, p in enumerate(inputs.paths)]
    return [
        Root(path, path.rstrip("/") if is_url(path) else resolve_roots(Inputs((path,)))[0].real, argument)
        for path, argument in named
    ]


def files_at_urls(roots: list[Root], selection: Selection, work_folder: str, tally: Tally) -> Files:
    """They have no sources yet."""
    files: dict[str, File] = {}
    for root in roots:
        for file in _files_at(root, selection, tally):
            if not file.real.startswith(work_folder + "/"):
                files.setdefault(file.real, file)
    return Files.of(dict(enumerate(files.values())))


def _files_at(root: Root, selection: Selection, tally: Tally) -> Iterator[File]:
    """Ignore files play no part here."""
    with explained(root.shown):
        system, top = file_system(root.real)
        system.invalidate_cache()
        if not (found := system.find(top, detail=True)) and not system.exists(top):
            raise FileNotFoundError

    @cache
    def rules_in(folder: str) -> Filter | None:
        above, name = posixpath.split(folder)
        if not folder:
            return Filter.for_named_files(selection, root.real)
        if (rules := rules_in(above)) and (reason := rules.reason_to_skip(name, folder, is_folder=True)):
            tally.skipped[reason] += 1
            return None
        return rules and rules.inside(name)

    for path, facts in sorted(found.items()):
        inner = path.removeprefix(top.rstrip("/")).lstrip("/")
        folder, name = posixpath.split(inner)
        if facts["type"] != "file" or path.endswith("/") or not (rules := rules_in(folder)):
            continue
        reason = name and rules.reason_to_skip(name, inner, is_folder=False)
        reason = reason or ("deleted" if "T" in flags_of(name) else reason_in_size(facts["size"], selection))
        if reason:
            tally.skipped[reason] += 1
            continue
        changed = next(
            (facts[key] for key in ("LastModified", "mtime", "last_modified") if facts.get(key)), 0
        )
        seconds = changed.timestamp() if isinstance(changed, datetime) else changed
        url, version = f"{root.real}/{inner}".rstrip("/"), facts.get("ETag") or facts.get("etag") or changed
        stamp = 2 * digest_of(ascii((facts["size"], version)).encode()) if version else None
        yield File(
            url,
            url,
            root.argument,
            facts["size"],
            int(seconds * 1e9) if isinstance(seconds, float) else 0,
            stamp,
        )
