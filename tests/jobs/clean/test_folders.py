"""A folder that is an identical copy of another goes as one."""

import os
import shutil
from pathlib import Path

import pytest

from neardup.jobs.clean.applying import apply
from neardup.jobs.clean.clean import plan_cleaning
from neardup.jobs.clean.orders import Orders
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings

from support.cleaning import QUARANTINE, everything, going, plan, tree
from support.command import dedupe, posix_only
from support.mail import mbox, message
from support.texts import text, write

pytestmark = posix_only
TRIP = {
    "a": text(1),
    "sub/b": text(2),
    "sub/c": text(3),
    ".hidden": "h",
    "empty": "",
    "node_modules/x": text(4),
}


@pytest.fixture(autouse=True)
def copies():
    write(TRIP, "d/travel/trip")
    os.mkdir("d/travel/trip/nothing")
    os.symlink("sub/b", "d/travel/trip/link")
    shutil.copytree("d/travel/trip", "d/trip (1)", symlinks=True)


def folders(*args):
    return [(each["path"], each["matched"]) for each in plan(*args)["folders"]]


def test_it_is_one_line_and_one_move_with_its_wholes_and_comes_back():
    before, report = everything(), plan("d")
    assert going(report) == [f"trip (1)/{name}" for name in ("a", "node_modules/x", "sub/b", "sub/c")]
    done = dedupe("clean", "d", "--apply")
    assert done.out.split("\n")[0].split("  ")[-4:] == [
        "d/trip (1)",
        "6 files, 9.5 kB, an identical copy of",
        "d/travel/trip",
        "(not named as a copy)",
    ]
    assert (len(done.out.strip().splitlines()), done.err[:15]) == (1, "moved 1 folder,")
    assert sorted(os.listdir("d")) == [".dedupe-quarantine", "travel"]
    assert "put back 1 folder" in dedupe("undo", QUARANTINE).err
    assert everything() == before


@pytest.mark.parametrize(
    ("change", "flags"),
    [
        (lambda: write({"d/trip (1)/.hidden": "H"}), []),
        (lambda: write({"d/trip (1)/.more": ""}), []),
        (lambda: os.symlink("trip (1)/nothing", "d/shortcut"), []),
        (
            lambda: [
                write({"box": mbox([message(text(9))])}, f"d/{to}") for to in ("trip (1)", "travel/trip")
            ],
            [],
        ),
        (lambda: [write({".git/HEAD": "x"}, f"d/{to}") for to in ("trip (1)", "travel/trip")], []),
        (lambda: None, ["--exclude", ".hidden"]),
        (lambda: None, ["--include", "[abc]"]),
        (lambda: None, ["--reference", "d/trip (1)/a"]),
    ],
)
def test_a_folder_with_anything_of_its_own_does_not_go_as_one(change, flags):
    change()
    assert "d/trip (1)" not in dict(folders("d", *flags))


def test_two_wholes_are_not_copies_of_each_other():
    for project in "ab":
        write({"env/pyvenv.cfg": "home = /usr", "env/lib/x": text(5)}, f"e/{project}")
    assert going(plan("e")) == []
    os.rename("e/a", "e/b - Copy")
    assert folders("e") == [("e/b - Copy", "e/b")]
    for album in "ab":
        write({"x.jpg": text(6), "x.xmp": text(7)}, f"f/{album}")
    assert folders("f") == [("f/b", "f/a")]


def test_a_folder_stays_if_the_other_one_runs_its_programs():
    for folder in ("d/trip (1)", "d/travel/trip"):
        write({"env/pyvenv.cfg": f"command = python -m venv {os.path.realpath('d/trip (1)')}/env"}, folder)
    assert "a" not in [name.rpartition("/")[2] for name in going(plan("d"))]


def test_a_path_is_left_as_an_empty_folder():
    before = everything()
    dedupe("clean", "d/travel/trip", "d/trip (1)", "--apply")
    assert os.listdir("d/trip (1)") == []
    dedupe("undo", "d/travel/trip/.dedupe-quarantine")
    assert everything() == before


def test_the_other_folder_is_complete_until_the_copy_has_gone():
    write({"d/a": text(1)})
    before, report = everything(), plan("d", "--apply")
    assert {each["matched"] for each in report["dropped"] if each["id"].endswith("/a")} == {"d/a"}
    assert sorted(name for name in tree() if name.endswith("a")) == ["a"]
    dedupe("undo", QUARANTINE)
    assert everything() == before


def test_a_change_since_the_plan_stops_the_move():
    cleaning = plan_cleaning(Inputs(("d",)), Settings(jobs=1), Orders(QUARANTINE), Observer())
    write({"d/trip (1)/.hidden": "H"})
    assert apply(cleaning, cleaning.steps, Orders(QUARANTINE), Observer()) == []
    assert "no longer an identical copy" in cleaning.plan.errors[0].reason


def test_undo_fills_a_folder_that_is_there_again_and_overwrites_nothing():
    dedupe("clean", "d", "--apply")
    write({"sub/b": "mine", "new": "new"}, "d/trip (1)")
    assert "another file has its name" in dedupe("undo", QUARANTINE, status=3).err
    assert [Path("d/trip (1)", name).read_text() for name in ("sub/b", "sub/c")] == ["mine", text(3)]
    os.remove("d/trip (1)/sub/b")
    dedupe("undo", QUARANTINE)
    assert tree("d/trip (1)").keys() == tree("d/travel/trip").keys() | {"new"}
