"""Results as the plain values that JSON and JSON Lines share."""

import base64
import os
from collections.abc import Iterator
from typing import Any

from neardup.documents import Problem
from neardup.reports.text import readable
from neardup.results import Cluster, Member, Pair, ScanResult

Record = dict[str, Any]


def findings(result: ScanResult) -> Iterator[Record]:
    return map(_cluster, result.clusters) if result.pairs is None else map(pair_record, result.pairs)


def pair_record(pair: Pair) -> Record:
    record: Record = {"a": readable(pair.a.id), "b": readable(pair.b.id), "similarity": pair.similarity}
    for side, name in (("a", pair.a), ("b", pair.b)):
        if record[side] != name.path or name.details:
            record |= {
                f"{side}_{key}": value for key, value in (_path(name.path) | _details(name.details)).items()
            }
    return record


def error_record(problem: Problem) -> Record:
    return {**_path(problem.path), "reason": readable(problem.reason)}


def _cluster(cluster: Cluster) -> Record:
    return {
        "id": cluster.id,
        "redundant_bytes": cluster.redundant_bytes,
        "members": list(map(_member, cluster.members)),
    }


def _member(member: Member) -> Record:
    return {
        "id": readable(member.name.id),
        **_path(member.name.path),
        "keep": member.keep,
        "similarity": member.similarity,
        "identical": member.identical,
        "via": member.via and readable(member.via),
        "size": member.size,
        "reference": member.reference,
        **_details(member.name.details),
    }


def _path(path: str) -> Record:
    if (text := readable(path)) == path:
        return {"path": path}
    return {"path": text, "path_bytes": base64.b64encode(os.fsencode(path)).decode()}


def _details(details: dict[str, str] | None) -> Record:
    return {key: readable(value) for key, value in details.items()} if details else {}
