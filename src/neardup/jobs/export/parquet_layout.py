"""Laying a Parquet file out as another is, as far as pyarrow can, and telling where it cannot."""

import inspect
import io
import json
from typing import IO, Any

import pyarrow.parquet

ARROW_SCHEMA = b"ARROW:schema"
CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "LZ4"}  # the last is LZ4 in Hadoop's frames


def writer_like(file: Any, schema: Any, out: IO[bytes]) -> Any:
    metadata, columns = file.metadata, list(file.schema)
    chunks = list(map(metadata.row_group(0).column, range(len(columns)))) if metadata.num_row_groups else []
    codecs = {each.path_in_schema: CODECS.get(each.compression, each.compression) for each in chunks}
    stored = dict(metadata.metadata or {})
    # The stored Arrow schema is copied with the rest, unless there are new columns.
    is_renewed = schema != file.schema_arrow and stored.pop(ARROW_SCHEMA, None) is not None
    newer = {"write_time_adjusted_to_utc": "TIME in UTC" in map(_type_of, columns)}
    known = inspect.signature(pyarrow.parquet.ParquetWriter).parameters
    writer = pyarrow.parquet.ParquetWriter(
        out,
        schema,
        compression=codecs if len({*codecs.values()}) > 1 else next(iter(codecs.values()), "SNAPPY"),
        use_deprecated_int96_timestamps=any(each.physical_type == "INT96" for each in columns),
        use_compliant_nested_type=not any(".list.item" in each.path for each in columns),
        store_decimal_as_integer=any(each.precision > 0 and "INT" in each.physical_type for each in columns),
        write_page_index=any(each.has_offset_index for each in chunks),
        store_schema=is_renewed,
        **{name: value for name, value in newer.items() if name in known},
    )
    written = (schema.metadata or {}) if is_renewed else {}
    if more := {key: value for key, value in stored.items() if key not in written}:
        writer.add_key_value_metadata(more)
    return writer


def losses_of(file: Any, *, is_whole: bool) -> list[str]:
    writer_like(file, file.schema_arrow, trial := io.BytesIO()).close()
    losses = [
        f"the column '{old.path}' is {_type_of(old)}, which pyarrow can only write as {_type_of(new)}"
        for old, new in zip(file.schema, pyarrow.parquet.ParquetFile(trial).schema, strict=False)
        if _type_of(old) != _type_of(new)
    ]
    if not is_whole and _has_labels_by_place(file):
        losses.append(
            "its pandas index is stored as a range, which no longer fits the rows, so pandas will number "
            "them anew; `to_parquet(index=True)` stores an index that survives"
        )
    return losses


def _type_of(column: Any) -> str:
    """As far as a query would notice."""
    logical = column.logical_type
    if logical.type in ("NONE", "INT"):
        return "plain bytes" if "BYTE_ARRAY" in column.physical_type else "a number"
    return str(logical).partition("(")[0].upper() + " in UTC" * ("isAdjustedToUTC=true" in str(logical))


def _has_labels_by_place(file: Any) -> bool:
    try:
        indexes = json.loads(file.metadata.metadata[b"pandas"])["index_columns"]
        ranges = [(each["name"], each["start"], each["step"]) for each in indexes if isinstance(each, dict)]
    except (KeyError, TypeError, ValueError):
        return False
    return any(each != (None, 0, 1) for each in ranges)
