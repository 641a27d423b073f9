"""The members of an archive as documents."""

import posixpath
from collections.abc import Callable, Iterator

from neardup.model.documents import Document
from neardup.model.errors import LimitError
from neardup.readers.reading import Reading
from neardup.readers.stream import Stream


def read_member(name: str, open_member: Callable[[], Stream], reading: Reading) -> Iterator[Document]:
    """A member that cannot be read is reported, and costs only itself."""
    name = name.removeprefix("./").encode(errors="surrogateescape").decode(errors="replace")
    if name.startswith("__MACOSX/") or posixpath.basename(name).startswith("._"):  # macOS's file attributes
        reading.notes.skip("hidden")
        return
    label = f"{reading.member}!/{name}"
    count = reading.members_met[label] = reading.members_met.get(label, 0) + 1
    name += f" ({count})" if count > 1 else ""  # an archive may hold one name twice
    outer_member, outer_format = reading.member, reading.format
    reading.member += f"!/{name}"
    try:
        for document in reading.read_inner(open_member()):
            document.label = f"!/{name}{document.label or ''}"
            document.offset = document.position = None
            yield document
    except LimitError:
        raise
    except Exception as error:
        reading.failed(error)
    finally:
        reading.member, reading.format = outer_member, outer_format
