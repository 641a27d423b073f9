"""Time a Maildir beside mail-deduplicate, `--new` beside a first scan, and `clean --mail` at two sizes."""

import argparse
import re
import shutil
import tempfile
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from measure import DEDUPE, Cost, in_turns, measure

SEPARATOR = b"From someone@example.org Mon Jan  1 10:00:00 2024\n"
WORD = re.compile(rb"(?<= )[a-z]{4,}(?= )")


def write_maildir(folder: Path, messages: list[bytes]) -> None:
    for name in ("cur", "new", "tmp"):
        (folder / name).mkdir(parents=True)
    for number, message in enumerate(messages):
        (folder / "cur" / f"{number}.host:2,S").write_bytes(message)


def append(box: Path, messages: list[bytes], start: int, count: int) -> None:
    """Each pass over the messages spells their words differently, so that it brings new texts."""
    with box.open("ab") as file:
        for number, message in islice(enumerate(cycle(messages)), start, start + count):
            header, gap, body = message.partition(b"\n\n")
            body = WORD.sub(rb"\g<0>%d" % (number // len(messages)), body)
            file.write(SEPARATOR + re.sub(rb"(?m)^(?=>*From )", b">", header + gap + body) + b"\n\n")


def time_cleaning(scratch: Path, messages: list[bytes], count: int, repeats: int) -> None:
    """A fifth of each mbox is copies."""

    def cleaned(original: Path) -> Cost:
        shutil.rmtree(folder := scratch / "cleaned", ignore_errors=True)
        folder.mkdir()
        shutil.copy(original, folder)
        return measure([*DEDUPE, "clean", "-q", "--no-index", "--mail", "--apply", folder])

    runs = {}
    for total in (count // 10, count):
        append(box := scratch / f"{total}.mbox", messages, 0, total - total // 5)
        append(box, messages, 0, total // 5)
        runs[f"clean {total:,} messages, {box.stat().st_size / 1e6:.0f} MB"] = partial(cleaned, box)
    in_turns(runs, repeats)


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds one message a file")
    parser.add_argument("--mdedup", default="mdedup", help="mail-deduplicate's command")
    parser.add_argument("--messages", type=int, default=100_000)
    parser.add_argument("--cleaned", type=int, default=190_000, help="messages in the larger mbox to clean")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    files = sorted(path for path in args.folder.rglob("*") if path.is_file())
    messages = [re.sub(rb"\AFrom .*\n", b"", path.read_bytes()) for path in files]
    maildir, box, index = scratch / "Maildir", scratch / "mbox", scratch / "index"
    write_maildir(maildir, messages)

    def first_scan(*more: str | Path) -> Cost:
        index.unlink(missing_ok=True)
        return measure([*DEDUPE, "scan", "-q", "--index", index, *more])

    dry_run = ["--verbosity", "CRITICAL", "--dry-run", "-s", "select-one", "-a", "delete-discarded"]
    runs = {"mail-deduplicate": lambda: measure([args.mdedup, *dry_run, maildir])}
    in_turns(runs | {"dedupe scan": lambda: first_scan(maildir)}, 2 * args.repeats + 1)

    append(original := scratch / "original", messages, 0, args.messages)

    def whole() -> Cost:
        shutil.copy(original, box)
        return first_scan("--new", box)

    def appended() -> Cost:
        append(box, messages, args.messages, 100)
        return measure([*DEDUPE, "scan", "-q", "--index", index, "--new", box])

    name = f"{args.messages:,} messages, {original.stat().st_size / 1e6:.0f} MB"
    in_turns({name: whole, "--new, after 100 more": appended}, args.repeats)
    time_cleaning(scratch, messages, args.cleaned, args.repeats)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
