"""What every part of one run works with."""

from typing import NamedTuple

from neardup.model.observer import Observer
from neardup.model.settings import Settings
from neardup.runners.local import Runner, usable_cores
from neardup.store.spool import Spool
from neardup.store.store import Store


class Workspace(NamedTuple):
    settings: Settings
    store: Store
    spool: Spool
    runner: Runner
    observer: Observer

    @property
    def threads(self) -> int:
        return self.settings.jobs or usable_cores()
