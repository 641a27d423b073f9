"""Time `dedupe passages` on a folder with --edited, with --within-files, and with neither.

Options after the folder go to each run.
"""

import argparse
from functools import partial

from measure import DEDUPE, in_turns, measure

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder")
parser.add_argument("--repeats", type=int, default=3)
args, options = parser.parse_known_args()

command = [*DEDUPE, "passages", args.folder, "-q", "--no-ignore", "--format", "jsonl", *options]
ways = {"exact": [], "--within-files": ["--within-files"], "--edited": ["--edited"]}
in_turns({name: partial(measure, command + flags) for name, flags in ways.items()}, args.repeats)
