"""What keeps one hostile or broken file from ending the scan. docs/reference/formats.md lists the limits."""

import faulthandler
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from neardup.model.errors import LimitError

MB = 1_000_000
WHOLE_BYTES = 256 * MB  # of anything that must be in memory at once
EXPANDED_BYTES = 100_000 * MB
EXPANSION_RATIO = 500
ANY_RATIO_BYTES = 64 * MB
NESTING = 5
EXTRA_SECONDS_A_MB = 5
PARSER_MEMORY_BYTES = 4000 * MB


def check_expansion(packed: int, expanded: int) -> None:
    if expanded > EXPANDED_BYTES:
        raise LimitError(
            f"it expands to over {EXPANDED_BYTES // 1000 // MB} GB, the limit; unpack it to scan it"
        )
    if expanded > ANY_RATIO_BYTES and expanded > EXPANSION_RATIO * packed:
        raise LimitError(
            f"it expands over {EXPANSION_RATIO} times, the limit; if it is sound, unpack it to scan it"
        )


def too_large(what: str, limit: int = WHOLE_BYTES) -> str:
    return f"{what} is over {limit // MB} MB, the limit"


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """End this process when the time is up. The watchdog needs no GIL, so a stuck parser cannot stop it."""
    with open(os.devnull, "w") as nowhere:
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


@contextmanager
def memory_cap() -> Iterator[None]:
    """Around a native parser, which may be told by a tiny file to allocate without end."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + PARSER_MEMORY_BYTES
    if before[0] == resource.RLIM_INFINITY or cap < before[0]:
        resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
