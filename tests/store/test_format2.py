"""What commit 7115d88 made of /sample. Never make it again.

format2/full.tar.xz has a corpus, its index and the answer after a scan with `FLAGS` and --new, and a
repository with a baseline. The readers of the files in corpus/other have changed since.
"""

import json
import os
import tarfile
import unicodedata
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from neardup.files.listing import stamp_of
from neardup.jobs.scan import news
from neardup.model.columns import Strings
from neardup.store.database import open_for_update
from neardup.store.index import settings_of_index
from neardup.store.results import StoredResults
from neardup.store.tables import SOURCES

from support.command import dedupe, groups, posix_only, query, report_of, scan
from support.pictures import COPIES, scene
from support.texts import lines, settle, write

pytestmark = posix_only
FLAGS = ["corpus", "--images", "--archives", "--index", "index"]


@pytest.fixture(autouse=True)
def released():
    """The sample, as if it had been made here, with these libraries."""
    with tarfile.open(Path(__file__).with_name("format2") / "full.tar.xz") as sample:
        sample.extractall(filter="data")
    settle()
    with closing(open_for_update("index", settings_of_index("index").sketching)) as database, database:
        rows = SOURCES.read(database)
        then = rows["path"].names()
        now = [path.replace("/sample", os.getcwd(), 1) for path in then]
        stamps = np.frombuffer(b"".join(stamp_of(os.stat(path)) for path in now), "V32")
        SOURCES.replace(database, rows | {"path": Strings.of_names(now), "stamp": stamps})
        database.put("reading", f"5 Unicode {unicodedata.unidata_version}")
        database.put("library selectolax", version("selectolax"))
        old, new = news._places(then), news._places(now)
        moved = dict(zip(np.append(old, ~old).tolist(), np.append(new, ~new).tolist(), strict=True))
        seen = StoredResults(database).reported().copy()
        seen["place"] = [moved[place] for place in seen["place"].tolist()]
        StoredResults(database).keep_reported(seen)


def test_only_the_files_whose_reader_changed_are_read_again():
    dedupe("index", "verify", "index")
    report, afresh = scan(*FLAGS, status=3), scan(*FLAGS[:3], "--no-index", status=3)
    assert (report["clusters"], report["errors"]) == (afresh["clusters"], afresh["errors"])
    damaged = len(report["errors"])
    assert report["summary"]["read"] == len(os.listdir("corpus/other")) - damaged
    assert scan(*FLAGS, status=3)["summary"]["read"] == 0


def test_what_was_reported_stays_reported():
    before, report = json.loads(Path("scan.json").read_text()), scan(*FLAGS, "--new")
    gained = {frozenset(map(os.path.basename, group)) for group in groups(report)}
    with_new_members = ("plain.log colour.log colour.log.gz", "d.docx d.fodt d.pdf d.rtf")
    assert gained == {frozenset(names.split()) for names in with_new_members}
    assert (len(before["errors"]), report["errors"]) == (2, [])
    assert dedupe("scan", *FLAGS, "--new").out == ""


def test_a_query_finds_pictures_that_are_stored_in_the_old_form():
    write({"asked": COPIES["mirrored"](scene(1))})
    report = query("asked", "--index", "index")
    assert {os.path.basename(each["id"]) for each in report["matches"]} == {"large.jpg", "small.jpg"}
    assert report["stale"] == []
    assert "another release" in dedupe("query", "asked", "--index", "index").err


def test_a_baseline_accepts_a_block_whose_words_are_now_read_otherwise():
    os.chdir("repository")
    write({"y.log": Path("y.log").read_text() + lines(9, 1)})
    assert report_of("check", "--passages")["stale"] == []
    assert report_of("check", "--passages", "--all-files")["summary"]["accepted"] == 1
    write({"third.log": lines(5, 8) + lines(8, 12)})
    assert "third.log" in dedupe("check", "--passages", "--all-files", status=1).out
