"""What a writer of rows does."""

from abc import ABC, abstractmethod

from neardup.files.blocks.block import RowBlock
from neardup.model.documents import File

Encoding = tuple[str, bool]  # a codec, and whether there is a byte-order mark


class RowWriter(ABC):
    """As a context, it finishes the file unless there was an error."""

    @abstractmethod
    def add(self, block: RowBlock, file: File, encoding: Encoding) -> None:
        """`encoding` is that of the file. An empty block still tells the columns."""

    def losses(self, *, is_whole: bool) -> list[str]:
        """What it cannot keep of the last input, of whose rows it has been given all or not."""
        return []

    def finish(self) -> None:
        return

    def close(self) -> None:
        return

    def __enter__(self) -> "RowWriter":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        try:
            if error is None:
                self.finish()
        finally:
            self.close()
