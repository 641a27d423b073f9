"""What --code flags in a folder of Python files that are not copies, and what it finds of edited copies."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measure import DEDUPE

LINES_AN_EDIT = 25


def report(*args):
    command = [
        *DEDUPE,
        *map(str, args),
        "--code",
        "--include",
        "*.py",
        "--no-index",
        "-q",
        "--format",
        "json",
    ]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def write_edited_copies(folder: Path, copies: Path) -> int:
    """Each gets a new statement after every so many of its lines."""
    sources = [path.read_text().splitlines() for path in sorted(folder.rglob("*.py"))]
    sources = [lines for lines in sources if len(lines) >= 2 * LINES_AN_EDIT]
    for number, lines in enumerate(sources):
        edited = (line + "\nlog(step + 1)" * (at % LINES_AN_EDIT == 0) for at, line in enumerate(lines, 1))
        (copies / f"{number}.py").write_text("\n".join(edited))
    return len(sources)


def main(copies: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for tokens in (30, 50, 75, 100, 150):
        found = report("passages", folder, "--min-words", tokens)
        flagged = {place["id"] for passage in found["passages"] for place in passage["places"]}
        print(f"--min-words {tokens}: {len(flagged)} of {found['summary']['documents']} files flagged")
    count = write_edited_copies(folder, copies)
    for size in (5, 8, 10, 12, 15, 20):
        chance = [
            len(report("scan", folder, "--pairs", "--shingle-size", size, "-t", t)["pairs"])
            for t in (0.7, 0.3)
        ]
        caught = report("scan", copies, "--reference", folder, "--shingle-size", size)["summary"][
            "duplicates"
        ]
        print(
            f"--shingle-size {size}: pairs at 0.7 and 0.3 {chance}; {caught} of {count} edited copies found"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
