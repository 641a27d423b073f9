"""MinHash sketches and banding, for any sets of strings, bytes or integers. See docs/python.md.

It may import `sketch`, `runners` and `model`.
"""

from neardup.model.settings import size_for_error
from neardup.sketch.banding import Banding, choose_banding
from neardup.toolbox.elements import shingles
from neardup.toolbox.families import Family
from neardup.toolbox.sketches import BottomK, ClassicMinHash, FastMinHash, Sketch

__all__ = [
    "Banding", "BottomK", "ClassicMinHash", "Family", "FastMinHash", "Sketch", "choose_banding", "shingles",
    "size_for_error",
]  # fmt: skip
