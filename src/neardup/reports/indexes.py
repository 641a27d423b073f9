"""What `dedupe index` prints."""

import json
import os
from collections.abc import Iterator
from datetime import UTC, datetime

from neardup.model.settings import Sketching
from neardup.reports.text import readable, shown, size
from neardup.store.settings import as_flag, identity_of
from neardup.store.upkeep import IndexInfo, short_name

USUAL_SETTINGS = json.loads(identity_of(Sketching()))


def as_json(descriptions: list[IndexInfo]) -> str:
    records = [
        each._asdict()
        | {
            "path": readable(each.path),
            "folders": list(map(readable, each.folders)),
            "last_used": datetime.fromtimestamp(each.last_used, UTC).isoformat(timespec="seconds"),
        }
        for each in descriptions
    ]
    return json.dumps({"schema": 1, "indexes": records}, indent=2)


def listing(descriptions: list[IndexInfo]) -> Iterator[str]:
    yield f"{'NAME':<10}{'SIZE':>8}  {'DOCUMENTS':>10}  {'LAST USED':<18}FOLDERS"
    for each in descriptions:
        flags = [
            as_flag(*item) for item in (each.settings or {}).items() if item not in USUAL_SETTINGS.items()
        ]
        about = "  ".join([*each.folders, *flags, *([f"(stale: {each.stale})"] if each.stale else [])])
        figures = f"{size(each.size):>8}  {each.documents:>10,}  {_when(each):<18}"
        yield f"{short_name(each.path):<10}{figures}{shown(about)}"


def details(description: IndexInfo) -> Iterator[str]:
    facts = [
        ("index", os.path.abspath(description.path)),
        ("format", description.format),
        ("size", size(description.size)),
        ("last used", _when(description)),
        *(("folder", folder) for folder in description.folders),
        ("files", f"{description.files:,}"),
        ("documents", f"{description.documents:,}"),
        *((key.replace("_", " "), value) for key, value in (description.settings or {}).items()),
        ("bands x rows", description.banding),
        ("stale", description.stale),
    ]
    for topic, value in facts:
        if value is not None:
            yield f"{topic + ':':<16}{shown(', '.join(value) if isinstance(value, list) else str(value))}"


def _when(description: IndexInfo) -> str:
    return f"{datetime.fromtimestamp(description.last_used):%Y-%m-%d %H:%M}"
