"""Results as the plain values that JSON and JSON Lines share."""

import base64
import json
import os
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from neardup.jobs.results import QueryResult, Result
from neardup.match.folders import FolderPair
from neardup.model.documents import Problem
from neardup.model.findings import Name, NamedCluster, NamedMember, NamedPair
from neardup.model.settings import Settings
from neardup.pipeline.pages import Page
from neardup.reports.columns import always, as_they_are, holding_any, listed, page_text, worded
from neardup.reports.text import readable

Record = dict[str, Any]


def kind_of(result: Result) -> str:
    """The name of its findings."""
    return "matches" if isinstance(result, QueryResult) else "clusters" if result.pairs is None else "pairs"


def findings(result: Result) -> Iterator[Record]:
    if isinstance(result, QueryResult):
        return map(_match, result.pairs)
    return map(_cluster, result.clusters) if result.pairs is None else map(pair_record, result.pairs)


def json_lines(result: Result, before: str, after: str) -> Iterator[str]:
    """The findings as JSON, each between these two, one or many at a time."""
    if isinstance(result, QueryResult) or result.pairs is not None:
        return (before + json.dumps(record) + after for record in findings(result))
    return (_page(page, before, after) for page in result.clusters.pages())


def _page(page: Page, before: str, after: str) -> str:
    """What `json.dumps` makes of `_cluster` for each."""
    ids, count = page.member_ids(), len(page.size)
    starts = [
        listed([f'{before}{{"id": "{id}", ' for id in page.ids()]),
        worded(page.redundant_bytes, lambda size: f'"redundant_bytes": {size}, '),
        worded(page.reason, lambda why: f'"why_kept": "{page.reasons[why]}", '),
        worded(page.numbers_differ, lambda differ: '"numbers_differ": true, ' * differ + '"members": ['),
    ]
    members = [
        worded(page.is_keeper, lambda is_first: ", " * (not is_first) + '{"id": "'),
        as_they_are(ids),
        always('", "path": "', count),
        as_they_are(page.paths()),
        worded(page.keep, lambda keep: f'", "keep": {json.dumps(keep)}, "similarity": '),
        worded(page.similarity, repr),
        worded(page.identical, lambda identical: f', "identical": {json.dumps(identical)}, "via": null, '),
        worded(page.size, lambda size: f'"size": {size}, "reference": false}}'),
    ]

    def special(row: int, member: NamedMember) -> str:
        return ", " * (not page.is_keeper[row]) + json.dumps(member_record(member))

    return page_text(page, starts, members, "]}" + after, holding_any(ids, b'"\\'), special)


def overview(result: Result) -> Record:
    """All that JSON has besides the findings and errors."""
    if isinstance(result, QueryResult):
        return {
            "settings": {"threshold": result.settings.matching.threshold, "top": result.top}
            | _sketching(result.settings),
            "summary": {
                "queries": len(result.queries),
                "matches": len(result.pairs),
                "approximate": result.ranked,
            },
            "stale": [{**_path(path), "state": state} for path, state in result.stale],
        }
    closest = {"closest": pair_record(result.closest)} if result.closest else {}
    head = {"settings": settings_record(result.settings), "summary": asdict(result.summary)}
    return {**head, "folders": list(map(folder_record, result.folders)), **closest}


def folder_record(pair: FolderPair) -> Record:
    return {
        "a": readable(pair.a),
        "b": readable(pair.b),
        "a_documents": pair.documents[0],
        "b_documents": pair.documents[1],
        "a_matching": pair.matching[0],
        "b_matching": pair.matching[1],
        "identical": pair.identical,
        "redundant_bytes": pair.redundant_bytes,
    }


def settings_record(settings: Settings) -> Record:
    matching = {key: value for key, value in asdict(settings.matching).items() if value not in (None, ())}
    return matching | _sketching(settings)


def name_record(name: Name) -> Record:
    if name.id.isascii() and not (name.details or name.heading):
        return {"id": name.id, "path": name.path}
    return {"id": readable(name.id), **_path(name.path), **_details(name)}


def _sketching(settings: Settings) -> Record:
    return {"raw": False} | settings.sketching.identity()


def pair_record(pair: NamedPair) -> Record:
    names = {"a": readable(pair.a.id), "b": readable(pair.b.id)}
    sides = _beside("a", pair.a) | _beside("b", pair.b)
    return {**names, "similarity": pair.similarity, **sides, **_attachments(pair.b, pair.attachments_differ)}


def _match(pair: NamedPair) -> Record:
    return {
        "query": readable(pair.a.id),
        "id": readable(pair.b.id),
        **_path(pair.b.path),
        "similarity": pair.similarity,
        "identical": pair.identical,
        **_details(pair.b),
        **_attachments(pair.b, pair.attachments_differ),
        **_beside("query", pair.a),
    }


def _beside(side: str, name: Name) -> Record:
    """The rest of a name, where its id is not simply its path."""
    if readable(name.id) == name.path and not name.heading:
        return {}
    return {f"{side}_{key}": value for key, value in (_path(name.path) | _details(name)).items()}


def error_record(problem: Problem) -> Record:
    return {**_path(problem.path), "reason": readable(problem.reason)}


def _cluster(cluster: NamedCluster) -> Record:
    return {
        "id": cluster.id,
        "redundant_bytes": cluster.redundant_bytes,
        "why_kept": cluster.why_kept,
        **({"numbers_differ": True} if cluster.numbers_differ else {}),
        "members": list(map(member_record, cluster.members)),
    }


def member_record(member: NamedMember) -> Record:
    return {
        "id": readable(member.name.id),
        **_path(member.name.path),
        "keep": member.keep,
        "similarity": member.similarity,
        "identical": member.identical,
        "via": member.via and readable(member.via),
        "size": member.size,
        "reference": member.reference,
        **_details(member.name),
        **_attachments(member.name, member.attachments_differ),
        **({} if member.new is None else {"new": member.new}),
    }


def _path(path: str) -> Record:
    if (text := readable(path)) == path:
        return {"path": path}
    return {"path": text, "path_bytes": base64.b64encode(os.fsencode(path)).decode()}


def _details(name: Name) -> Record:
    details = {key: readable(value) for key, value in (name.details or name.heading or {}).items()}
    return details | ({"date": None} if details.get("date") == "" else {})


def _attachments(name: Name, differ: bool) -> Record:
    return {"attachments_differ": differ} if differ or name.heading else {}
