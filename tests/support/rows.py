"""Data sets in each format, written and read by other code than ours."""

import bz2
import csv
import gzip
import io
import json
import lzma
from pathlib import Path

import pyarrow
import pyarrow.parquet

from support.texts import write

PACKERS = {
    ".gz": (gzip.compress, gzip.decompress),
    ".bz2": (bz2.compress, bz2.decompress),
    ".xz": (lzma.compress, lzma.decompress),
    ".zst": (
        lambda data: pyarrow.compress(data, "zstd", asbytes=True),
        lambda data: pyarrow.input_stream(pyarrow.py_buffer(data), "zstd").read(),
    ),
}


def _kind(name):
    path = Path(name)
    if path.suffix in PACKERS:
        return Path(path.stem).suffix, *PACKERS[path.suffix]
    return path.suffix, bytes, bytes


def write_rows(name, rows):
    kind, pack, _ = _kind(name)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    if kind == ".parquet":
        table = pyarrow.table({key: [row.get(key) for row in rows] for key in columns})
        pyarrow.parquet.write_table(table, data := io.BytesIO())
    elif kind in (".csv", ".tsv"):
        writer = csv.DictWriter(data := io.StringIO(), columns, delimiter="," if kind == ".csv" else "\t")
        writer.writeheader(), writer.writerows(rows)
    else:
        lines = (
            json.dumps(rows, indent=1) if kind == ".json" else "".join(json.dumps(row) + "\n" for row in rows)
        )
        data = io.StringIO(lines)
    write({name: pack(value if isinstance(value := data.getvalue(), bytes) else value.encode())})


def read_rows(name):
    kind, _, unpack = _kind(name)
    data = unpack(Path(name).read_bytes())
    if kind == ".parquet":
        return pyarrow.parquet.read_table(io.BytesIO(data)).to_pylist()
    if kind in (".csv", ".tsv"):
        return list(csv.DictReader(io.StringIO(data.decode(), ""), delimiter="," if kind == ".csv" else "\t"))
    return json.loads(data) if kind == ".json" else list(map(json.loads, data.splitlines()))


def numbers_in(name):
    return [int(row["n"]) for row in read_rows(name)]


def tree(folder):
    files = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
