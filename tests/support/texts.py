"""Seeded texts, and files that hold them."""

import random
import time
from functools import lru_cache
from pathlib import Path

from neardup.files.listing import FINE_TICK_NS


def words(seed, count=200):
    return text(seed, count).split()


def text(seed, count=200):
    return _short_text(seed, count) if count <= 1000 else _text(seed, count)


def _text(seed, count):
    bits = random.Random(seed).getrandbits
    return " ".join([f"w{bits(40):x}" for _ in range(count)])


_short_text = lru_cache(10_000, typed=True)(_text)


def edited(seed, count=200, edits=2):
    """`text(seed)` with a few scattered words replaced."""
    changed = words(seed, count)
    for number in range(edits):
        changed[(2 * number + 1) * count // (2 * edits)] = f"edit{number}"
    return " ".join(changed)


def chain(length, size=100, shift=8):
    """Texts that are each the last one moved on by `shift` words."""
    stream = words("chain", size + length * shift)
    return [" ".join(stream[i * shift : i * shift + size]) for i in range(length)]


def write(files, folder="."):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def numbered(texts):
    return {f"{number:05}.txt": each for number, each in enumerate(texts)}


def settle():
    """Let files just written grow old enough for their times to be trusted."""
    time.sleep(FINE_TICK_NS / 1e9 + 0.005)


def lines(seed, count=20):
    """Of ten words each."""
    return "".join(text(f"{seed}/{number}", 10) + "\n" for number in range(count))
