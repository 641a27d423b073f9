-- The rest of format 1. An index that lacks these tables gets them when it is next written to.

CREATE TABLE IF NOT EXISTS messages (
    id INTEGER PRIMARY KEY,  -- its document's
    identity INTEGER NOT NULL,
    attachments INTEGER NOT NULL,
    date INTEGER
);

CREATE TABLE IF NOT EXISTS parts (
    source INTEGER NOT NULL,
    start INTEGER NOT NULL,
    stop INTEGER NOT NULL,
    first INTEGER NOT NULL,
    messages INTEGER NOT NULL,
    digest BLOB NOT NULL,
    settled INTEGER NOT NULL,
    libraries TEXT,
    notes TEXT,
    PRIMARY KEY (source, start)
) WITHOUT ROWID;

CREATE TABLE IF NOT EXISTS reported (seen BLOB NOT NULL);

CREATE TABLE IF NOT EXISTS pictures (
    id INTEGER PRIMARY KEY,  -- its document's
    pixels INTEGER NOT NULL,
    views BLOB NOT NULL
);
