"""PATHs that are URLs, such as s3://bucket/folder, which a scan on a cluster takes."""

from collections.abc import Iterator
from datetime import datetime

from neardup.files.choice import Root, reason_in_size, resolve_roots
from neardup.files.filters import Filter, PathRules
from neardup.model.documents import REFERENCE, File, Tally
from neardup.model.files import Files
from neardup.model.settings import Inputs, Selection
from neardup.readers.mail_stores import flags_of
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

    rules, skipped = PathRules(Filter.for_named_files(selection, root.real)), set[tuple[str, str]]()
    for path, facts in sorted(found.items()):
        inner = path.removeprefix(top.rstrip("/")).lstrip("/")
        if facts["type"] != "file" or path.endswith("/"):
            continue
        reason = "deleted" if "T" in flags_of(inner) else reason_in_size(facts["size"], selection)
        if why := (inner and rules.reason(inner)) or (reason and (reason, inner)):
            tally.skipped[why[0]] += why not in skipped  # a folder counts once
            skipped.add(why)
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
