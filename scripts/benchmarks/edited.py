"""How many answers of Clough and Stevenson's corpus share a passage with their task's source?

Options after the folder go to `dedupe passages`, in place of --edited.
"""

import argparse
import csv
import json
import subprocess
from pathlib import Path

from measure import DEDUPE

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
args, options = parser.parse_known_args()

with open(args.folder / "file_information.csv") as labels:
    answers = [row for row in csv.DictReader(labels) if row["Category"] != "orig"]
references = [each for path in args.folder.glob("orig_*") for each in ("--reference", path)]
for way, paths in (("references", [*args.folder.glob("g*.txt"), *references]), ("one folder", [args.folder])):
    command = [*DEDUPE, "passages", *paths, "-q", "--format", "json", *(options or ["--edited"])]
    passages = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["passages"]
    together = [{Path(place["path"]).name for place in each["places"]} for each in passages]
    for tasks in ("ab", "cde", "abcde"):
        counts = []
        for label, is_honest in (("copied", False), ("honest", True)):
            own = [row for row in answers if row["Task"] in tasks and (row["Category"] == "non") == is_honest]
            pairs = [{row["File"], f"orig_task{row['Task']}.txt"} for row in own]
            found = sum(any(pair <= names for names in together) for pair in pairs)
            counts.append(f"{found} of {len(own)} {label}")
        print(f"{way}, tasks {tasks}: {', '.join(counts)}")
