"""`clean` and `undo` can be killed at any moment."""

import os
import random
from collections import Counter
from itertools import count
from pathlib import Path

import pytest

from support.cleaning import KILLED, QUARANTINE, everything
from support.command import dedupe, linux_only
from support.texts import text, write

pytestmark = linux_only
ACTIONS = {
    "files": ["d", "--include", "[01]"],
    "folders": ["d"],
    "a PATH": ["d/a", "d/b"],
    "list": ["d", "--only", "list"],
    "hard links": ["d", "--link", "hard"],
    "reflinks": ["d", "--link"],
}
CASES = [(action, is_far) for action in ACTIONS for is_far in (False, True)[: 2 - ("links" in action)]]


def contents_in(*tops):
    """Drafts do not count."""
    paths = {
        path for top in tops for path in Path(top).rglob("*") if ".tmp" not in str(path.relative_to(top))
    }
    return Counter(path.read_bytes() for path in paths if path.is_file() and not path.is_symlink())


class Trial:
    def __init__(self, action, quarantine):
        for folder in ("d/a", "d/b"):
            write({"0": text(0), "sub/1": text(1), "sub/.2": "hidden"}, folder)
            os.symlink("0", f"{folder}/link")
        write({"list": "d/a/sub/1\n"})
        self.before, self.quarantine, self.is_in_place = everything(), quarantine, "links" in action
        self.contents = contents_in("d")
        self.commands = (
            ["clean", *ACTIONS[action], "--apply", "--quarantine", quarantine, "--no-index", "-j1"],
            ["undo", quarantine],
        )

    def is_killed(self, command, moment):
        done = dedupe(*command, prelude=f"left = {moment}{KILLED}", status=None)
        assert done.returncode in (0, -9), done.err
        assert contents_in("d", *[self.quarantine] * (not self.is_in_place)) >= self.contents
        return done.returncode == -9

    def mend(self):
        if os.path.exists(self.quarantine):
            dedupe(*self.commands[1])
        assert everything() == self.before


@pytest.mark.parametrize(("action", "is_far"), [("files", False), ("folders", True), ("hard links", False)])
def test_at_random_moments_no_byte_is_lost(other_disk, action, is_far):
    trial, chooser, kills = Trial(action, other_disk if is_far else QUARANTINE), random.Random(1), 0
    for _ in range(3):
        kills += trial.is_killed(trial.commands[0], chooser.randrange(3, 30 if is_far else 9))
        kills += trial.is_killed(trial.commands[1], chooser.randrange(8))
        trial.mend()
    assert kills >= 3


@pytest.mark.slow
@pytest.mark.parametrize(("action", "is_far"), CASES)
def test_at_one_moment_after_another_no_byte_is_lost(request, other_disk, action, is_far):
    if action == "reflinks":
        request.getfixturevalue("with_reflinks")
    trial = Trial(action, other_disk if is_far else QUARANTINE)
    for killed in (0, 1):
        for moment in count(0, 3 if is_far else 1):  # a copy has many more steps, and most are alike
            if killed:
                dedupe(*trial.commands[0])
            was_killed = trial.is_killed(trial.commands[killed], moment)
            trial.mend()
            if not was_killed:
                break
        assert moment > 4
