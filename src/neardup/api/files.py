"""Scanning files, and keeping an index of them."""

import os
import tempfile
from dataclasses import asdict, fields, replace
from numbers import Integral
from typing import Any, Self, Unpack

from neardup.api.options import FileOptions, Listener, Path, Paths, Progress, ScanOptions, as_paths, checked
from neardup.api.values import Cluster, Match, Member, Pair, Result
from neardup.jobs.query.query import Question, query_index
from neardup.jobs.scan.scan import scan as run_scan
from neardup.model.errors import SettingsError
from neardup.model.findings import NamedMember
from neardup.model.settings import Inputs, Settings, Sketching, settings_of
from neardup.reports.records import folder_record
from neardup.store.index import settings_of_index


def scan(
    paths: Paths, *, pairs: bool = False, progress: Progress | None = None, **options: Unpack[ScanOptions]
) -> Result:
    """The clusters that `dedupe scan` shows for these files and folders. With `pairs`, every match too."""
    given = checked(options, ScanOptions)
    return _scan(Inputs(as_paths(paths), given.get("reference", ())), settings_of(given), pairs, progress)


class Index:
    """An index file, to bring up to date and to ask. One that exists supplies its own reading options."""

    def __init__(self, path: Path, **options: Unpack[FileOptions]) -> None:
        (self.path,) = as_paths([path])
        self._given = checked(options, FileOptions) | {"index": os.path.abspath(self.path)}
        self._settings()

    def update(self, paths: Paths, *, progress: Progress | None = None) -> Result:
        """Read what is new or changed under these paths, and return their clusters."""
        return _scan(Inputs(as_paths(paths)), self._settings(), False, progress)

    def query(self, text: str, *, threshold: float | None = None, top: int | None = None) -> list[Match]:
        """What this text resembles, best first. With `top`, so many nearest, even under the threshold."""
        if not isinstance(text, str):
            raise SettingsError(f"query takes a text, not {type(text).__name__}; query_file takes a path")
        with tempfile.TemporaryDirectory(prefix="neardup-") as folder:
            with open(path := os.path.join(folder, "query"), "w", encoding="utf-8", errors="replace") as file:
                file.write(text)
            return self.query_file(path, threshold=threshold, top=top) if text.strip() else []

    def query_file(
        self, path: Path, *, threshold: float | None = None, top: int | None = None
    ) -> list[Match]:
        """The same for a file of any format, or an id such as inbox.mbox#12."""
        if top is not None and (not isinstance(top, Integral) or top < 1):
            raise SettingsError(f"top must be a whole number from 1 up, not {top!r}")
        settings = self._settings(**checked({"threshold": threshold}, FileOptions))
        result = query_index(
            Question(as_paths([path]), top), self._given["index"], settings, (), Listener(None)
        )
        if result.errors and not result.queries:
            raise SettingsError(f"cannot read '{result.errors[0].path}': {result.errors[0].reason}")
        if len(result.queries) > 1:
            raise SettingsError(
                f"'{path}' holds several documents; name one, such as '{result.queries[0].id}'"
            )
        return [Match(each.b.id, each.b.path, each.similarity, each.identical) for each in result.pairs]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """The file is open only during a call, so there is nothing to close."""

    def _settings(self, **more: Any) -> Settings:
        path, given = self._given["index"], self._given | more
        if not os.path.exists(path) or not os.path.getsize(path):
            return settings_of(given)
        stored = settings_of_index(path)
        defaults = {each.name: getattr(stored.sketching, each.name) for each in fields(Sketching)}
        settings = settings_of(defaults | ({"signature_size": None} if "error" in given else {}) | given)
        stored.check(settings.sketching, path)
        fresh = replace(settings.sketching, template_shingles=b"")  # they are read again from the templates
        return replace(settings, sketching=fresh) if settings.templates else settings


def _scan(inputs: Inputs, settings: Settings, pairs: bool, progress: Progress | None) -> Result:
    found = run_scan(inputs, settings, listener := Listener(progress), pairs=pairs)
    return Result(
        [
            Cluster(each.id, list(map(_member, each.members)), each.why_kept, each.numbers_differ)
            for each in found.clusters
        ],
        None
        if found.pairs is None
        else [Pair(each.a.id, each.b.id, each.similarity) for each in found.pairs],
        asdict(found.summary),
        list(map(folder_record, found.folders)),
        [each._asdict() for each in found.errors],
        listener.warnings,
    )


def _member(member: NamedMember) -> Member:
    name, facts = member.name, (member.keep, member.similarity, member.identical, member.via, member.size)
    return Member(name.id, name.path, *facts, name.details or name.heading or {})
