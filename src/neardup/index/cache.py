"""Where indexes live when the user names none."""

import json
import os
from collections.abc import Iterable

import platformdirs
import xxhash

from neardup.index.database import FORMAT_VERSION, identity_of
from neardup.settings import Shaping


def cache_folder() -> str:
    return os.environ.get("DEDUPE_CACHE_DIR") or platformdirs.user_cache_dir("neardup", appauthor=False)


def cached_index(real_paths: Iterable[str], shaping: Shaping) -> str:
    key = json.dumps([FORMAT_VERSION, sorted(set(real_paths)), identity_of(shaping)])
    return os.path.join(cache_folder(), xxhash.xxh3_128_hexdigest(key.encode())[:20] + ".sqlite")
