"""Is every Dask worker fit for the job?"""

import os
import sys
import unicodedata
from contextlib import suppress
from typing import Any

import xxhash

from neardup.model.errors import ClusterError, NeardupError
from neardup.model.settings import Sketching
from neardup.model.version import __version__
from neardup.readers.reading import READING_VERSION
from neardup.readers.urls import explained, file_system, is_url
from neardup.sketch.features import FeatureBuilder
from neardup.store.folder import WorkFolder
from neardup.store.shards import LAYOUT_VERSION

PROBE = "Every worker must make the same sketch of these words: naïve, 東京, and 42.".encode()
WORKERS_NAMED = 5


def versions() -> dict[str, str]:
    builder = FeatureBuilder(Sketching(), signatures=True, sets=False)
    builder.add(PROBE)
    return {
        "neardup": __version__,
        "readers": str(READING_VERSION),
        "work folder": str(LAYOUT_VERSION),
        "sketch": xxhash.xxh3_64_hexdigest(builder.finish().signatures.tobytes()),
        "Python": "{}.{}".format(*sys.version_info),
        "Unicode": unicodedata.unidata_version,
    }


def check_workers(client: Any, inputs: list[str], folder: WorkFolder) -> None:
    ours, token = versions(), os.urandom(8).hex()
    folder.write("token", [token.encode()])

    # Being local, it travels whole, so that even a worker without this package can answer.
    def examine(wanted: dict[str, str], paths: list[str], work: str, expected: str) -> str | None:
        try:
            from neardup.pipeline import preflight
        except ImportError as error:
            return f"cannot import neardup ({error})"
        theirs = preflight.versions()
        for what, version in wanted.items():
            if theirs.get(what) != version:
                return f"has {what} version {theirs.get(what)}, not {version}"
        return preflight.what_is_unseen(paths, work, expected)

    answers = client.run(examine, ours, inputs, folder.path, token, on_error="return")
    if unfit := sorted(f"the worker {address} {answer}" for address, answer in answers.items() if answer):
        more = [f"and {len(unfit) - WORKERS_NAMED:,} more workers"] * (len(unfit) > WORKERS_NAMED)
        raise ClusterError("; ".join(unfit[:WORKERS_NAMED] + more))


def what_is_unseen(paths: list[str], work: str, token: str) -> str | None:
    for path in paths:
        try:
            with explained(path):
                if not (_url_exists(path) if is_url(path) else os.access(path, os.R_OK)):
                    return f"does not see '{path}'"
        except NeardupError as error:
            return str(error)
    with suppress(NeardupError):
        if (folder := WorkFolder(work)).read("token") == token.encode():
            folder.write("answer", [])
            return None
    return f"does not share the work folder '{work}' (name one with --work-dir)"


def _url_exists(url: str) -> bool:
    system, path = file_system(url)
    system.invalidate_cache()
    return bool(system.exists(path))
