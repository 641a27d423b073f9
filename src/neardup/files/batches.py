"""Running the reading stage, for callers to whom a dead worker is just one more unreadable file."""

from collections.abc import Iterable, Iterator

from neardup.files.stages import ReadTask, read_sources
from neardup.model.batches import Batch, Entries
from neardup.model.documents import Ending, Notes
from neardup.runners.processes import Crash, Engine
from neardup.sketch.features import FeatureBuilder


def read_batches(engine: Engine, tasks: Iterable[ReadTask], *, isolated: bool) -> Iterator[Batch]:
    for task, result in engine.run(read_sources, tasks, isolated=isolated):
        if isinstance(result, Crash):
            nothing = FeatureBuilder(task.shaping, signatures=True, sets=True).finish()
            endings = [Ending(source, Notes([result.reason]), retry=True) for source, _ in task.sources]
            yield Batch(Entries.of([]), nothing, endings)
        else:
            yield result
