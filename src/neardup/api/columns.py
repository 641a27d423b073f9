"""The caller's texts, in pieces. Those of Arrow, pandas, Polars and `datasets` stay in their buffers."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from neardup.files.sketching import DOCUMENTS_A_BATCH
from neardup.model.arrays import Ints, bounds_of, slices
from neardup.model.columns import Strings
from neardup.model.errors import SettingsError
from neardup.pipeline.in_memory import TextPiece

BYTES_A_PIECE, ROWS_A_SLICE, JOINED_ROWS = 1 << 20, 1 << 16, 512


class TextColumn:
    """A missing text comes as an empty one."""

    def __init__(self, texts: Any) -> None:
        kind = type(texts).__name__
        if isinstance(texts, str | bytes) or not (isinstance(texts, Iterable) or _is_arrow(texts)):
            raise SettingsError(f"texts must be many strings, not one {kind}")
        if any(hasattr(type(texts), name) for name in ("columns", "column_names")):
            raise SettingsError(f"texts must be one column, such as table['text'], not a whole {kind}")
        if not getattr(getattr(texts, "index", None), "is_unique", True):
            raise SettingsError(
                "the column's index has repeated labels, which cannot be ids; use reset_index()"
            )
        self._texts, self._keys = texts, list[Any]()
        self.count = 0  # so far

    def pieces(self) -> Iterator[TextPiece]:
        for piece in self._of_buffers() or self._of_objects():
            yield piece
            self.count += len(piece)

    def ids(self, places: Ints) -> list[Any]:
        if _is_a("pandas", "Series", self._texts):
            return list(self._texts.index[places])
        return [self._keys[place] for place in places.tolist()] if self._keys else list(places.tolist())

    def _of_buffers(self) -> Iterator[Strings] | None:
        texts = self._texts
        if _is_a("polars", "Series", texts):
            polars = sys.modules["polars"]
            return (
                _of_polars(texts) if texts.dtype in (polars.String, polars.Categorical, polars.Enum) else None
            )
        if _is_a("pandas", "Series", texts):
            is_in_arrow = getattr(texts.dtype, "storage", "").startswith("pyarrow")
            array = texts.array.__arrow_array__() if is_in_arrow else None
            return _of_arrow([array]) if is_in_arrow and _holds_strings(array) else None
        if _is_a("datasets", "Column", texts):
            return _of_dataset(texts)
        if _is_arrow(texts):
            import pyarrow

            is_stream = hasattr(texts, "__arrow_c_stream__")
            return _of_arrow([pyarrow.chunked_array(texts) if is_stream else pyarrow.array(texts)])
        return None

    def _of_objects(self) -> Iterator[list[str]]:
        texts, piece, size = self._texts, list[str](), 0
        if hasattr(texts, "items") and not _is_a("pandas", "Series", texts):
            texts = self._noting_keys(texts.items())
        for place, text in enumerate(texts):
            if not isinstance(text, str) and not _is_missing(text):
                (id,) = self.ids(np.array([place]))
                raise SettingsError(f"the text with the id {id!r} is of type {type(text).__name__}, not str")
            piece.append(text if isinstance(text, str) else "")
            if (size := size + len(piece[-1])) >= BYTES_A_PIECE or len(piece) >= DOCUMENTS_A_BATCH:
                yield piece
                piece, size = [], 0
        yield piece

    def _noting_keys(self, items: Iterable[tuple[Any, Any]]) -> Iterator[Any]:
        for key, text in items:
            self._keys.append(key)
            yield text


def _is_a(library: str, name: str, value: object) -> bool:
    """No library is imported that the caller has not."""
    return isinstance(value, getattr(sys.modules.get(library), name, ()))


def _is_arrow(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")


def _is_missing(value: object) -> bool:
    return (
        value is None or type(value).__name__ == "NAType" or (isinstance(value, float) and math.isnan(value))
    )


def _holds_strings(array: Any) -> bool:
    import pyarrow

    kind = array.type.value_type if pyarrow.types.is_dictionary(array.type) else array.type
    return kind in (pyarrow.string(), pyarrow.large_string(), pyarrow.string_view(), pyarrow.null())


def _of_arrow(arrays: Iterable[Any]) -> Iterator[Strings]:
    """Plain strings stay where they lie, in memory or in a mapped file."""
    import pyarrow

    plain = pyarrow.string(), pyarrow.large_string()

    def as_plain(chunk: Any) -> Any:
        if pyarrow.types.is_dictionary(chunk.type):
            return chunk.dictionary.cast(plain[1]).take(chunk.indices)
        return chunk if chunk.type in plain else chunk.cast(plain[1])

    for array in arrays:
        if not _holds_strings(array):
            raise SettingsError(f"the column is of type {array.type}, not of strings")
        for chunk in _worthwhile(list(map(as_plain, getattr(array, "chunks", [array])))):
            chunk = chunk.fill_null("") if chunk.null_count else chunk
            _, offsets, data = chunk.buffers()
            bounds = np.frombuffer(offsets, np.int32 if chunk.type == plain[0] else np.int64)
            yield from _pieces(
                data or b"", bounds[chunk.offset : chunk.offset + len(chunk) + 1].astype(np.int64)
            )


def _worthwhile(chunks: Sequence[Any]) -> Iterator[Any]:
    """Tiny ones are joined: a shuffled data set has a chunk for each row."""
    import pyarrow

    for some in slices(np.array([len(chunk) for chunk in chunks], np.int64), JOINED_ROWS):
        chunk = chunks[some.start] if some.stop - some.start == 1 else pyarrow.concat_arrays(chunks[some])
        yield from [chunk] * bool(len(chunk))


def _of_dataset(column: Any) -> Iterator[Strings] | None:
    """None if the rows pass through a transform, or the column lies within another."""
    source, name = column.source, column.column_name
    if not _is_a("datasets", "Dataset", source) or source.format["type"] == "custom":
        return None
    return _of_arrow(table[name] for table in source.with_format("arrow", [name]).iter(ROWS_A_SLICE))


def _of_polars(series: Any) -> Iterator[Strings]:
    """Its strings do not lie end to end, so they are copied. That needs no pyarrow."""
    polars = sys.modules["polars"]
    texts = series.cast(polars.String).fill_null("")
    lengths = texts.str.len_bytes().to_numpy().astype(np.int64)
    for some in _cuts(lengths):
        yield Strings(texts[some].str.join("").cast(polars.Binary).item(), bounds_of(lengths[some]))


def _pieces(data: Any, bounds: Ints) -> Iterator[Strings]:
    view: Any = memoryview(data).cast("B")
    for some in _cuts(np.diff(bounds)):
        own = bounds[some.start : some.stop + 1]
        yield Strings(view[own[0] : own[-1]], own - own[0])


def _cuts(lengths: Ints) -> Iterator[slice]:
    return slices(lengths + BYTES_A_PIECE // DOCUMENTS_A_BATCH, BYTES_A_PIECE)
