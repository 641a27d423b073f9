"""One file, opened for reading, where whatever goes wrong becomes a note and the scan goes on."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Self

from neardup.model.documents import Document, Outcome
from neardup.model.errors import LimitError, OutputError
from neardup.readers.limits import EXTRA_SECONDS_A_MB, MB, deadline
from neardup.readers.reading import NeedsIsolation, NeedsParts, Reading
from neardup.readers.stream import FileStream


class Source:
    def __init__(self, path: str, reading: Reading, time_limit: float | None) -> None:
        self._path, self._reading, self._time_limit = path, reading, time_limit
        self._stream: FileStream | None = None
        self._open, self._clock = ExitStack(), ExitStack()
        self._need: NeedsIsolation | None = None

    def __enter__(self) -> Self:
        return self

    def documents(self) -> Iterator[Document]:
        reading = self._reading
        of_bytes = reading.part if reading.part and reading.part.format != "parquet" else None
        self._stream = FileStream(self._path, *((of_bytes.start, of_bytes.stop) if of_bytes else ()))
        self._open.callback(self._stream.close)
        reading.file_size = of_bytes.stop - of_bytes.start if of_bytes else self._stream.full_size()
        if self._time_limit is not None:
            reading.time_limit, reading.allow = self._time_limit, self._allow
            self._open.enter_context(self._clock)
            self._allow(0)
        document = None
        for document in reading.dispatch(self._stream, reading):
            yield document
        if document is None and not (reading.notes or reading.part):
            reading.notes.skip("empty")
        # The file changed after it was divided.
        if of_bytes and self._stream.fingerprint(has_text=True).digest != of_bytes.digest:
            reading.retry = True

    def _allow(self, more: float) -> None:
        seconds = self._reading.time_limit + EXTRA_SECONDS_A_MB * (self._reading.file_size // MB)
        self._clock.close()
        self._clock.enter_context(deadline(seconds + more))

    def numbered(self) -> Iterator[tuple[int, Document]]:
        for count, document in enumerate(self.documents()):
            yield count if document.position is None else document.position, document

    def use(self, consume: Callable[..., object], *args: Any) -> None:
        """Much text is parsed only as it is consumed. A failure then costs only that document."""
        try:
            consume(*args)
        except (LimitError, NeedsIsolation, OutputError):
            raise
        except Exception as error:
            self._reading.failed(error)

    def outcome(self, source: int) -> Outcome:
        """Once it is closed."""
        if self._need:
            return Outcome(source, needs_isolation=True, needs_parts=isinstance(self._need, NeedsParts))
        reading, libraries = self._reading, " ".join(sorted(self._reading.libraries))
        return Outcome(source, reading.notes or None, libraries or None, reading.retry, part=reading.part)

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        self._open.close()
        self._reading.allow = lambda _: None  # or the two would keep each other, and a text, in memory
        if not isinstance(error, Exception) or isinstance(error, OutputError):  # neither is the file's fault
            return False
        if isinstance(error, NeedsIsolation):
            self._need = error
        elif isinstance(error, FileNotFoundError) and not self._stream:
            self._reading.notes.skip("vanished")
            self._reading.retry = True
        else:
            self._reading.failed(error)
            self._reading.ended_early = True
            # Later rows would follow a gap, so the file is read again whole, and ends here.
            self._reading.retry |= bool(self._reading.part and self._reading.part.format != "mbox")
        return True
