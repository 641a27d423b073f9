"""Time `dedupe passages` on a folder beside jscpd."""

import argparse

from measure import DEDUPE, in_turns, measure

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder")
parser.add_argument("--jscpd", help="its command; without it, dedupe runs alone")
parser.add_argument("--repeats", type=int, default=3)
args = parser.parse_args()

peer = {"jscpd": lambda: measure([args.jscpd, "--no-gitignore", "--reporters", "silent", args.folder])}
ours = [*DEDUPE, "passages", args.folder, "-q", "--no-ignore", "--format", "json"]
in_turns((peer if args.jscpd else {}) | {"dedupe passages": lambda: measure(ours)}, args.repeats)
