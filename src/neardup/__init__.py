"""Find near-duplicate files, exactly and fast. docs/reference/python.md describes the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from neardup.model.errors import ClusterError, IndexFileError, NeardupError, SettingsError, SketchError
from neardup.model.systems import allow_long_paths as _allow_long_paths
from neardup.model.version import __version__ as __version__

if TYPE_CHECKING:
    from neardup.api import (
        Cluster,
        Collection,
        Index,
        Match,
        Member,
        Neighbour,
        Pair,
        Result,
        find_duplicates,
        find_similar_vectors,
        jaccard,
        scan,
    )

__all__ = [
    "Cluster", "ClusterError", "Collection", "Index", "IndexFileError", "Match", "Member", "NeardupError",
    "Neighbour", "Pair", "Result", "SettingsError", "SketchError", "find_duplicates", "find_similar_vectors",
    "jaccard", "scan",
]  # fmt: skip

_allow_long_paths()  # here, so that worker processes do too

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """NumPy loads only when it is needed, so that `dedupe --help` is quick."""
        if name == "toolbox":
            return import_module("neardup.toolbox")
        if name in __all__:
            return getattr(import_module("neardup.api"), name)
        raise AttributeError(f"module 'neardup' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "toolbox"]
