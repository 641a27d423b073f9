"""Draw findings of `dedupe check` at random from some projects, and print them to be judged."""

import argparse
import json
import random
import subprocess
from pathlib import Path

from measure import DEDUPE

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("projects", nargs="+", type=Path)
parser.add_argument("--passages", action="store_true")
parser.add_argument("--count", type=int, default=30, help="of each project")
parser.add_argument("--lines", type=int, default=16, help="of each block")
args = parser.parse_args()


def excerpt(project, place):
    lines = (project / place["path"]).read_text(errors="replace").split("\n")
    lines = [line[:120] for line in lines[place["start_line"] - 1 : place["end_line"]] if line.strip()]
    return lines if len(lines) <= args.lines else [*lines[: args.lines - 4], "...", *lines[-3:]]


for project in args.projects:
    command = [*DEDUPE, "check", "--format", "json", *["--passages"] * args.passages]
    report = json.loads(subprocess.run(command, cwd=project, capture_output=True).stdout)
    folders = [each["folder"] for each in report["findings"]]
    # A folder counts once, as in the text report.
    findings = [
        each | ({"message": f"stands for {folder}"} if folder else {})
        for number, (each, folder) in enumerate(zip(report["findings"], folders, strict=True))
        if not folder or folders.index(folder) == number
    ]
    print(f"===== {project.name}: {len(findings)} findings; suggested allow: {report['suggested_allow']}")
    for number in sorted(random.Random(0).sample(range(len(findings)), min(args.count, len(findings)))):
        finding = findings[number]
        print(f"--- {project.name} {number} {finding['id']}: {finding['message']}")
        if finding["kind"] == "block":
            print(*excerpt(project, finding), sep="\n")
