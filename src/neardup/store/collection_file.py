"""A saved collection: a zip file with a JSON header, and the sets as little-endian hashes, end to end."""

import json
import os
import shutil
import zipfile
from contextlib import suppress
from typing import Any

import numpy as np

from neardup.model.errors import IndexFileError, OutputError, cause_of
from neardup.model.paths import without_links
from neardup.store.growing import Id

FORMAT, VERSION = "neardup collection", 1
HEADER, SETS = "collection.json", "sets"


def save_collection(path: str, options: dict[str, Any], items: list[tuple[Id, bytes]]) -> None:
    """An earlier file is replaced whole, or not at all."""
    header = {"format": FORMAT, "version": VERSION, "options": options}
    header |= {"ids": [id for id, _ in items], "lengths": [len(own) // 8 for _, own in items]}
    draft = f"{(target := without_links(path))}.{os.urandom(6).hex()}.tmp"
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(HEADER, json.dumps(header))
                with archive.open(SETS, "w", force_zip64=True) as sets:
                    for _, own in items:
                        sets.write(_little_endian(own))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OutputError(f"cannot write '{path}': {cause_of(error)}") from error
    finally:
        with suppress(OSError):
            os.remove(draft)


def load_collection(path: str) -> tuple[dict[str, Any], list[tuple[Id, bytes]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read(HEADER))
            if header["version"] > VERSION:
                raise IndexFileError(f"'{path}' has a newer format; upgrade neardup to use it")
            ids, lengths = header["ids"], header["lengths"]
            if 8 * sum(lengths) != archive.getinfo(SETS).file_size or min(lengths, default=1) < 1:
                raise ValueError("its sets do not fit its header")
            with archive.open(SETS) as sets:
                items = [(id, _little_endian(sets.read(8 * n))) for id, n in zip(ids, lengths, strict=True)]
            return dict(header["options"]), items
    except OSError as error:
        raise IndexFileError(f"cannot read '{path}': {cause_of(error)}") from error
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError, EOFError, RuntimeError) as error:
        raise IndexFileError(
            f"'{path}' is not a saved collection, or is damaged: {cause_of(error)}"
        ) from error


def _little_endian(hashes: bytes) -> bytes:
    """Or back."""
    return hashes if np.little_endian else np.frombuffer(hashes, np.uint64).byteswap().tobytes()
