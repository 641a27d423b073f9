"""What every part of one run works with."""

from typing import NamedTuple

from neardup.engines.local import Engine
from neardup.index.spool import Spool
from neardup.index.store import Store
from neardup.observer import Observer
from neardup.settings import Settings


class Workspace(NamedTuple):
    settings: Settings
    store: Store
    spool: Spool
    engine: Engine
    observer: Observer
