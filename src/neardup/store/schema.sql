-- Format 2. docs/reference/indexes.md describes it.

CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL, checksum INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE pictures (id INTEGER PRIMARY KEY, views BLOB NOT NULL);  -- by the document's id

-- The tables in columns are in tables.py. Those below are as they were in format 1.

CREATE TABLE IF NOT EXISTS segments (first INTEGER PRIMARY KEY, last INTEGER NOT NULL, contents INTEGER NOT NULL);

CREATE TABLE IF NOT EXISTS blocks (
    band INTEGER NOT NULL,
    segment INTEGER NOT NULL,
    last_entry INTEGER NOT NULL,
    entries BLOB NOT NULL
);
CREATE INDEX IF NOT EXISTS blocks_in_order ON blocks (band, segment, last_entry);

CREATE TABLE IF NOT EXISTS verified (crowd BLOB, pairs BLOB NOT NULL, similarities BLOB NOT NULL);

CREATE TABLE IF NOT EXISTS reported (seen BLOB NOT NULL);
