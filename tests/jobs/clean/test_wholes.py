"""`clean` takes no file out of something that only works complete."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.cleaning import QUARANTINE, everything, going, plan
from support.command import dedupe, posix_only
from support.texts import text, write

# The first file of each is a copy of one outside, and the others show what it is part of.
WHOLES = {
    "environment": [
        "env/lib/x.py env/pyvenv.cfg", "web/node_modules/x/x.js", "c/lib/x c/conda-meta/history",
        "package.json node_modules/y",
        "t/x/x.py t/x-1.0.dist-info/RECORD", "vendor/x/x.php vendor/autoload.php vendor/composer/y",
    ],
    "application": ["Mail.APP/Contents/x", "tool/data/x tool/unins000.exe tool/z.dll"],
    "library": ["P.photoslibrary/originals/x", "books/a/x books/metadata.db", "Novel.scriv/Files/x"],
    "version_control": [".hg/store/x", "bare/objects/x bare/HEAD bare/refs/y"],
    "snapshot": ["daily.0/home/x", "Backups.backupdb/mac/x", "r/data/x r/config r/keys/y r/snapshots/y"],
    "saved_page": [
        "page_files/x.js page.html", "Seite.htm Seite-Dateien/y", "long title_files/x.css renamed.html",
        "css/x.css index.html", "img/x.png index.html css/x.css",
    ],
    "sidecar": [
        "x.jpg x.xmp", "x.CR2 x.CR2.xmp", "IMG_1.JPG IMG_1.AAE", "x.xmp x.nef", "IMG_E12.JPG IMG_O12.AAE",
        "x.jpg x.jpg.supplemental-metadata.json", "film.mkv film.en.srt", "x(1).jpg x.jpg(1).json",
    ],
    "live_photo": ["IMG_2.HEIC IMG_2.MOV", "IMG_3.mov IMG_3.jpg"],
    "file_set": ["x.part2.rar x.part1.rar", "roads.dbf roads.shp", "x.db x.db-wal"],
    None: [
        "tax_files/x index.html", "x.jpg y.xmp", "x.xmp", "apps/x", "x.txt x.json", "x setup.exe y.dll",
        "x.jpg x.png", "travel/x travel-journal/y", "css/unused.css index.html",
    ],
}  # fmt: skip
LINKS = """<link href="long%20title_files/x.css?1"><link href='css/x.css'> url(../img/x.png)"""


def test_each_kind_of_whole_is_left_and_counted():
    cases = [(kind, names.replace("g t", "g_t")) for kind, own in WHOLES.items() for names in own]
    copies = {}
    for number, (kind, names) in enumerate(cases):
        copy, *signs = (name.replace("g_t", "g t") for name in names.split())
        write({copy: text(number, 8)}, f"d/in/{number}")
        write({sign: f"{number} {sign} {LINKS}" for sign in signs}, f"d/in/{number}")
        write({f"d/{number}": text(number, 8)})
        copies[f"in/{number}/{copy}"] = kind
    report = plan("d", "--hidden", "--raw", "-t", "1")
    assert going(report) == sorted(name for name, kind in copies.items() if not kind)
    assert report["summary"]["left_alone"] == {kind: len(own) for kind, own in WHOLES.items() if kind}
    assert going(plan("d", "--hidden", "--raw", "-t", "1", "--in-bundles")) == sorted(copies)


def test_a_whole_is_seen_from_inside_and_when_its_sign_is_not_scanned():
    write({"env/pyvenv.cfg": "home", "env/lib/a": text(1), "env/lib/b": text(1)})
    write({"a.jpg": text(2), "b.jpg": text(2), "b.xmp": "x"}, "d")
    assert "2 matching documents in environments" in dedupe("clean", "env/lib").err
    assert going(plan("d", "--include", "*.jpg")) == []


def test_nothing_goes_on_account_of_an_installed_file_unless_that_is_a_reference():
    mine = ["my own papers/of this year/licence", "my own papers/of this year/licence too"]
    write(dict.fromkeys(("node_modules/x", *mine), text(1)), "d")
    assert going(plan("d")) == mine[1:]
    assert going(plan("d", "--reference", "d/node_modules")) == mine


@pytest.mark.slow
@posix_only
@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_environments_packages_and_saved_pages_still_work():
    write({"one/notes": text(1), "two/other notes": text(1)}, "d")
    subprocess.run([sys.executable, "-m", "venv", "d/one/env"], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "d/two/env"], check=True)
    shutil.copytree("d/one/env/lib", "d/two/env/lib", dirs_exist_ok=True)
    for folder in ("d/one", "d/two"):
        write({f"node_modules/{name}/index.js": "exports.answer = 42" for name in "ab"}, folder)
        write({"page.html": '<script src="page_files/s.js"></script>', "page_files/s.js": "go()"}, folder)
    before = everything()
    dedupe("clean", "d", "--near", "--apply")
    assert before[0].keys() - everything()[0].keys() == {"two/other notes"}
    for folder in ("d/one", "d/two"):
        subprocess.run([f"{folder}/env/bin/python", "-B", "-m", "pip", "--version"], check=True)
        subprocess.run(["node", "-e", "require('a'), require('b')"], cwd=folder, check=True)
        assert Path(folder, "page_files/s.js").exists()
    dedupe("undo", QUARANTINE)
    assert everything() == before
    assert not os.path.exists(f"{QUARANTINE}/1")
