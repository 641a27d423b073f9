"""format1/index.gz is the first release's index of `FILES` in /corpus, with `FLAGS`. Never make it again."""

import gzip
import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from support.command import dedupe, groups, posix_only, query
from support.texts import edited, text, write

FILES = {
    "a.txt": text(1),
    "b.txt": edited(1),
    "rows.jsonl": "".join(
        json.dumps({"k": f"k{seed}", "t": edited(seed, edits=1)}) + "\n" for seed in (2, 3)
    ),
    "binary": "\0" * 9000,
}
FLAGS = ["--field", "t", "--id-field", "k"]


@posix_only
def test_an_index_of_format_1_opens_whole():
    write(FILES, "corpus")
    write(
        {
            "index": gzip.decompress((Path(__file__).with_name("format1") / "index.gz").read_bytes()),
            "q": text(3),
        }
    )
    with closing(sqlite3.connect("index")) as database, database:
        database.execute("UPDATE sources SET path = CAST(? || path AS BLOB)", (os.getcwd(),))
    dedupe("index", "verify", "index")
    assert (
        json.loads(dedupe("index", "info", "index", "--format", "json").out)["indexes"][0]["documents"] == 5
    )
    report = query("q", "--index", "index")
    assert ([(match["key"], match["similarity"]) for match in report["matches"]], report["stale"]) == (
        [("k3", 191 / 201)],
        [],
    )
    done = dedupe("scan", "corpus", "--index", "index", *FLAGS, "--format", "json", "-v")
    assert groups(json.loads(done.out)) == [["corpus/a.txt", "corpus/b.txt"]]
    assert "Verifying" not in done.err, "the stored similarity was lost"
