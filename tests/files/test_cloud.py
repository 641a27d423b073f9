"""Files that a cloud drive holds only online. No drive is at hand, so their statuses are imitated."""

import pytest

from support.cleaning import plan
from support.command import dedupe, groups, query, report_of, scan
from support.texts import text, write

# Whatever has "cloud" in its name bears the mark, and opening such a file is logged as a download.
DRIVE = """
import os, sys
from neardup.files import listing
from neardup.model import systems

class Marked:
    def __init__(self, status): self._status, self.{0} = status, {1}
    def __getattr__(self, name): return getattr(self._status, name)

def marking(look):
    def marked(path, **options):
        status = look(path, **options)
        return Marked(status) if "cloud" in os.path.basename(str(path)) else status
    return marked

def log(event, args):
    if event == "open" and "cloud" in os.path.basename(str(args[0])):
        print("download", file=sys.stderr)

os.stat, os.lstat = marking(os.stat), marking(os.lstat)
listing.IS_NATIVE, listing.HAS_ATTRIBUTES, systems.HAS_ATTRIBUTES = False, True, True
sys.addaudithook(log)
"""
ONEDRIVE, OFFLINE = DRIVE.format("st_file_attributes", 0x400020), DRIVE.format("st_file_attributes", 0x1000)
MACOS = DRIVE.format("st_flags", 0x40000000)


@pytest.mark.parametrize("drive", [ONEDRIVE, OFFLINE, MACOS], ids=["OneDrive", "offline", "macOS"])
def test_they_are_counted_and_read_only_on_request(drive):
    write(dict.fromkeys(["a.txt", "b.txt", "cloud.txt"], text(1)), "d")
    report = scan("d", prelude=drive)
    assert (groups(report), report["summary"]["skipped"]) == ([["d/a.txt", "d/b.txt"]], {"online_only": 1})
    assert len(groups(scan("d", "--download", prelude=drive))[0]) == 3


def test_every_command_passes_them_over_and_says_so():
    write(dict.fromkeys(["a.txt", "cloud.txt"], text(1)), "d")
    assert "--download fetches them" in dedupe("scan", "d", "d/cloud.txt", prelude=ONEDRIVE).err
    assert "only online" in dedupe("scan", "d", "--explain", "d/cloud.txt", prelude=ONEDRIVE).out
    assert report_of("check", "d", prelude=ONEDRIVE)["summary"]["skipped"] == {"online_only": 1}
    assert report_of("passages", "d", prelude=ONEDRIVE)["passages"] == []
    assert [each["id"] for each in query("d/cloud.txt", "--in", "d", prelude=ONEDRIVE)["matches"]] == [
        "d/a.txt"
    ]


def test_clean_downloads_nothing_to_compare_folders_or_pages():
    files = {"a.txt": text(1), "b.txt": text(2), "cloud.html": "<p>page", ".cloud": "hidden"}
    for folder in ("d/x", "d/x copy"):
        write(files, folder)
    assert len(plan("d")["folders"]) == 1
    done = dedupe("clean", "d", "--apply", prelude=ONEDRIVE)
    assert ("download\n" in done.err, "moved 2 files" in done.err) == (False, True)


def test_a_folder_that_macos_has_not_fetched_and_an_icloud_stub_are_counted():
    write({"cloud/a.txt": text(1), ".b.txt.icloud": "stub", "c.txt": text(1)}, "d")
    assert scan("d", prelude=MACOS)["summary"]["skipped"] == {"online_only": 2}
    assert scan("d", prelude=ONEDRIVE)["summary"]["documents"] == 2
