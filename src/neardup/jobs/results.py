"""What a scan found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from neardup.match.folders import FolderPair
from neardup.match.levels import Levels
from neardup.model.documents import Problem
from neardup.model.findings import Name, NamedPair
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.pages import Clusters


@dataclass
class Summary:
    documents: int
    read: int
    reused: int
    clusters: int
    duplicates: int
    redundant_bytes: int
    skipped: dict[str, int]
    bytes_only: dict[str, int]  # documents that can match only identical bytes, by the reason


@dataclass
class ScanResult:
    settings: Settings
    summary: Summary
    clusters: Clusters
    pairs: Iterator[NamedPair] | None  # every match, if asked for
    closest: NamedPair | None  # when nothing matched
    errors: list[Problem]
    inputs: Inputs
    has_mail: bool = False
    folders: list[FolderPair] = field(default_factory=list)
    levels: Levels | None = None  # if asked for
    unread_pictures: int = 0  # those that --images would compare
    short_rows: int | None = None  # their usual words, if they are
    mark_reported: Callable[[], None] | None = None  # if it holds only news


@dataclass
class QueryResult:
    settings: Settings
    queries: list[Name]
    pairs: list[NamedPair]  # a query and what it resembles, best first for each query
    ranked: bool  # the candidates were chosen by ranking every signature, not from the bands
    top: int | None
    stale: list[tuple[str, str]]  # files of candidates, each "changed" or "gone" since it was indexed
    errors: list[Problem]
    has_mail: bool = False


Result = ScanResult | QueryResult
