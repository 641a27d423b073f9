-- Format 1. docs/index.md describes it.

CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;

CREATE TABLE sources (
    id INTEGER PRIMARY KEY,
    path BLOB NOT NULL,
    stamp BLOB,  -- NULL: read it again
    costly INTEGER NOT NULL,
    libraries TEXT,
    notes TEXT
);

CREATE TABLE documents (
    id INTEGER PRIMARY KEY,  -- source << 32 | position
    content INTEGER,  -- NULL: no words
    size INTEGER NOT NULL,
    length INTEGER NOT NULL,
    digest BLOB,
    head INTEGER,
    no_text TEXT,
    label TEXT,
    details TEXT,
    offset INTEGER
);
CREATE INDEX documents_by_content ON documents (content);
CREATE INDEX documents_by_head ON documents (head, size) WHERE head IS NOT NULL;

CREATE TABLE contents (
    id INTEGER PRIMARY KEY,  -- never used twice, since the tables below may outlive a row
    digest BLOB NOT NULL UNIQUE,
    signature BLOB NOT NULL
);

CREATE TABLE segments (first INTEGER PRIMARY KEY, last INTEGER NOT NULL, contents INTEGER NOT NULL);

CREATE TABLE blocks (
    band INTEGER NOT NULL,
    segment INTEGER NOT NULL,
    last_entry INTEGER NOT NULL,
    entries BLOB NOT NULL
);
CREATE INDEX blocks_in_order ON blocks (band, segment, last_entry);

CREATE TABLE verified (crowd BLOB, pairs BLOB NOT NULL, similarities BLOB NOT NULL);
