"""Sketches and banding, for any sets, weights, bits or vectors. See docs/reference/python.md.

It may import `sketch`, `runners` and `model`.
"""

from neardup.model.settings import size_for_error
from neardup.sketch.banding import Banding, choose_banding
from neardup.toolbox.elements import shingles
from neardup.toolbox.families import Family
from neardup.toolbox.hashers import BitSampling, Hasher, RandomHyperplanes, WeightedMinHash
from neardup.toolbox.sketches import BottomK, ClassicMinHash, FastMinHash, Sketch
from neardup.toolbox.vectors import VectorPairs, find_similar_vectors

__all__ = [
    "Banding", "BitSampling", "BottomK", "ClassicMinHash", "Family", "FastMinHash", "Hasher",
    "RandomHyperplanes", "Sketch", "VectorPairs", "WeightedMinHash", "choose_banding", "find_similar_vectors",
    "shingles", "size_for_error",
]  # fmt: skip
