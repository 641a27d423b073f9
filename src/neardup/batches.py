"""Running the reading stage, for callers to whom a dead worker is just one more unreadable file."""

from collections.abc import Iterable, Iterator

from neardup.documents import Batch, Ending, Notes
from neardup.engines.local import Crash, Engine
from neardup.sketch.features import FeatureBuilder
from neardup.stages import ReadTask, read_sources


def read_batches(engine: Engine, tasks: Iterable[ReadTask], *, isolated: bool) -> Iterator[Batch]:
    for task, result in engine.run(read_sources, tasks, isolated=isolated):
        if isinstance(result, Crash):
            nothing = FeatureBuilder(task.shaping, signatures=True, sets=True).finish()
            endings = [Ending(source, Notes([result.reason]), retry=True) for source, _ in task.sources]
            yield Batch([], nothing, endings)
        else:
            yield result
