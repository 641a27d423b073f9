"""How many altered copies of some photographs are found, beside imagehash, and how many pairs are false."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import combinations
from pathlib import Path

import imagehash
from measure import DEDUPE
from PIL import Image

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from support.pictures import COPIES, PAGE_KINDS, page, saved

PAGES_A_KIND = 10
PEER_DISTANCE = 10


def write_corpus(photos: list[Path], folder: Path) -> None:
    """A file's folder says how it was altered, and its name what it shows."""
    files = {f"original/{path.name}": path.read_bytes() for path in photos}
    for name, alter in COPIES.items():
        files |= {f"{name}/{path.name}": alter(Image.open(path).convert("RGB")) for path in photos}
    files |= {f"pages/{kind}{n}": saved(page(n, kind)) for kind in PAGE_KINDS for n in range(PAGES_A_KIND)}
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def our_pairs(folder: Path) -> list[tuple[Path, Path]]:
    command = [*DEDUPE, "scan", folder, "--images", "--pairs", "--no-index", "--format", "json"]
    report = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return [(Path(pair["a"]), Path(pair["b"])) for pair in report["pairs"]]


def peer_pairs(folder: Path, method: str) -> list[tuple[Path, Path]]:
    hashes = {path: int(str(getattr(imagehash, method)(Image.open(path))), 16) for path in folder.glob("*/*")}
    return [
        (a, b) for a, b in combinations(hashes, 2) if (hashes[a] ^ hashes[b]).bit_count() <= PEER_DISTANCE
    ]


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of JPEG files, all of different things")
    photos = sorted(parser.parse_args().photos.glob("*.jpg"))
    write_corpus(photos, folder)
    found = {"dedupe": our_pairs(folder), **{name: peer_pairs(folder, name) for name in ("phash", "dhash")}}
    counts = {name: Counter() for name in found}
    for name, pairs in found.items():
        for a, b in pairs:
            if a.name != b.name:
                counts[name]["false, of pages" if a.parent.name == "pages" else "false"] += 1
            elif "original" in (kinds := {a.parent.name, b.parent.name}):
                counts[name].update(kinds)
    print(f"{'':24}", *(f"{name:>7}" for name in found))
    for row in COPIES:
        print(f"{row:24}", *(f"{each[row] / len(photos):7.1%}" for each in counts.values()))
    for row in ("false", "false, of pages"):
        print(f"{row:24}", *(f"{each[row]:7}" for each in counts.values()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
