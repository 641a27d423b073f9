"""What the last release that read all source code with Pygments made of /tmp/sample. Never make it again.

reading6/full.tar.xz has a corpus, its indexes after scans with --archives, one of them with --code too,
and a repository with a baseline from `check --passages --code`.
"""

import os
import tarfile
import unicodedata
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from neardup.files.listing import stamp_of
from neardup.model.columns import Strings
from neardup.store.database import open_for_update
from neardup.store.index import settings_of_index
from neardup.store.tables import SOURCES

from support.command import dedupe, posix_only, query, report_of, scan
from support.texts import lines, settle, write

pytestmark = posix_only
CHECK = ["check", "--passages", "--code", "--all-files"]


@pytest.fixture(autouse=True)
def released():
    """The sample, as if it had been made here, with these libraries."""
    with tarfile.open(Path(__file__).with_name("reading6") / "full.tar.xz") as sample:
        sample.extractall(filter="data")
    settle()
    for index in ("code.index", "words.index"):
        with closing(open_for_update(index, settings_of_index(index).sketching)) as database, database:
            rows = SOURCES.read(database)
            now = [path.replace("/tmp/sample", os.getcwd(), 1) for path in rows["path"].names()]
            stamps = np.frombuffer(b"".join(stamp_of(os.stat(path)) for path in now), "V32")
            SOURCES.replace(database, rows | {"path": Strings.of_names(now), "stamp": stamps})
            database.put("reading", f"6 Unicode {unicodedata.unidata_version}")
            database.put("library pygments", version("pygments"))


def test_an_index_of_code_reads_only_the_code_again():
    flags = ["corpus", "--archives", "--code"]
    assert "another release" in dedupe("query", "corpus/code/a.js", "--index", "code.index").err
    report = scan(*flags, "--index", "code.index")
    assert report["clusters"] == scan(*flags, "--no-index")["clusters"]
    assert (report["summary"]["read"], report["summary"]["duplicates"]) == (len(os.listdir("corpus/code")), 4)


def test_any_other_index_reads_nothing():
    assert "release" not in dedupe("query", "corpus/other/a.txt", "--index", "words.index").err
    assert len(query("corpus/other/a.txt", "--index", "words.index")["matches"]) >= 1
    assert scan("corpus", "--archives", "--index", "words.index")["summary"]["read"] == 0


def test_a_baseline_accepts_what_it_did_and_is_no_looser_for_text():
    os.chdir("repository")
    assert report_of(*CHECK)["summary"]["accepted"] == 3
    write(
        {"x.txt": Path("x.txt").read_text() + lines(9, 15), "y.txt": lines(9, 15) + Path("y.txt").read_text()}
    )
    assert [each["path"][1:] for each in report_of(*CHECK, status=1)["findings"]] == [".txt"]


def test_a_baseline_knows_code_that_was_renamed_and_edited_since():
    os.chdir("repository")
    for old, new in (("b.js", "moved.js"), ("d.js", "lib/other.js")):
        write({new: Path(old).read_text() + "more();\n"})
        os.remove(old)
    assert report_of(*CHECK)["summary"]["accepted"] == 3
