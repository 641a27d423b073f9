"""The functions and classes that `neardup` offers to Python programs.

It may import every package but `cli`.
"""

from neardup.api.files import Index, scan
from neardup.api.strings import find_duplicates, jaccard
from neardup.api.values import Cluster, Match, Member, Pair, Result

__all__ = ["Cluster", "Index", "Match", "Member", "Pair", "Result", "find_duplicates", "jaccard", "scan"]
