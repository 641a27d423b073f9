"""The functions and classes that `neardup` offers to Python programs.

It may import every package but `cli`.
"""

from neardup.api.collection import Collection, Neighbour
from neardup.api.files import Index, scan
from neardup.api.strings import find_duplicates, jaccard
from neardup.api.values import Cluster, Match, Member, Pair, Result
from neardup.toolbox import find_similar_vectors

__all__ = [
    "Cluster", "Collection", "Index", "Match", "Member", "Neighbour", "Pair", "Result", "find_duplicates",
    "find_similar_vectors", "jaccard", "scan",
]  # fmt: skip
