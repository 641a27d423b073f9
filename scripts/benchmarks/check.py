"""Time `dedupe check`: on a folder beside jscpd, and with --since beside a full check of a repository."""

import argparse
import os
import tempfile
from pathlib import Path

from measure import DEDUPE, in_turns, measure

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", help="with --changed, a clean git repository")
parser.add_argument("--jscpd", help="its command")
parser.add_argument("--changed", help="a file of the repository, which gets a line more during each run")
parser.add_argument(
    "--flags", default="", help="for the checks of the repository, such as --flags=--passages"
)
parser.add_argument("--repeats", type=int, default=3)
args = parser.parse_args()
os.chdir(args.folder)


def check(*flags):
    return measure([*DEDUPE, "check", "-q", *flags], statuses=(0, 1))


def since(index):
    before = (file := Path(args.changed)).read_bytes()
    try:
        file.write_bytes(before + b"int changed_%d;\n" % len(before) + os.urandom(8).hex().encode())
        return check(*args.flags.split(), "--since", "HEAD", "--index", index)
    finally:
        file.write_bytes(before)


if args.jscpd:
    peer = [args.jscpd, "--no-gitignore", "--reporters", "silent", "."]
    in_turns({"jscpd": lambda: measure(peer), "dedupe": lambda: check("--passages", "--code")}, args.repeats)
if args.changed:
    with tempfile.TemporaryDirectory() as folder:
        since(index := os.path.join(folder, "index"))
        in_turns({"full": lambda: check(*args.flags.split()), "--since": lambda: since(index)}, args.repeats)
