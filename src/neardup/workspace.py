"""What every part of one run works with."""

from typing import NamedTuple

from neardup.engines.local import LocalEngine
from neardup.index.spool import Spool
from neardup.index.store import Store
from neardup.observer import Observer
from neardup.settings import Settings
from neardup.stages import ReadTask


class Workspace(NamedTuple):
    settings: Settings
    store: Store
    spool: Spool
    engine: LocalEngine
    observer: Observer

    def task_alone(self, source: int, path: str) -> ReadTask:
        """For a costly source: it is read once, so its sets are kept."""
        return ReadTask([(source, path)], self.settings.shaping, self.settings.time_limit, sets=True)
