"""The kernel as other compilers and processors see it."""

import os
import random
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from xxhash import xxh3_128_digest

from neardup.model.arrays import bounds_of
from neardup.sketch import twin

from support.command import PROJECT, linux_only
from support.texts import text

pytestmark = [pytest.mark.slow, linux_only]
SOURCE, HARNESS = PROJECT / "src/neardup/sketch/native", PROJECT / "tests/sketch/harness.c"
LOOPS = sorted(SOURCE.glob("*.c"))


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


@needs("aarch64-linux-gnu-gcc", "qemu-aarch64")
def test_neon_gives_the_same_bits():
    subprocess.run(
        ["aarch64-linux-gnu-gcc", "-O3", "-static", "-I", SOURCE, HARNESS, *LOOPS, "-o", "arm"], check=True
    )
    samples = [(random.Random(size).randbytes(size), False) for size in (0, 63, 64, 65, 2049, 400_000)]
    for data, is_plain in samples + [(text(1, count).title().encode(), True) for count in (1, 20, 50_000)]:
        Path("input").write_bytes(data)
        name, _, theirs = subprocess.check_output(["qemu-aarch64", "arm", "input"]).partition(b"\n")
        bounds = bounds_of([len(data)])
        hashes = np.zeros(len(data) + 2, np.uint64)
        slots = np.zeros(64, np.uint64)
        twin.hash_words(data, bounds, hashes)
        twin.shingle(hashes, bounds, 5)
        twin.sketch(hashes, bounds, 64, slots)
        of_file = (
            xxh3_128_digest(data) + xxh3_128_digest(hashes[: bounds[-1]]) + slots.astype("<u2").tobytes()
        )
        twin.make_sets(hashes, bounds)
        assert (name, theirs) == (
            b"NEON",
            slots.tobytes() + hashes[: bounds[-1]].tobytes() + of_file * is_plain,
        )


@needs("x86_64-w64-mingw32-gcc")
def test_it_builds_for_windows():
    flags = ["-O1", "-std=c11", "-Wall", "-Werror", "-Wno-missing-braces", "-I", SOURCE]
    subprocess.run(["x86_64-w64-mingw32-gcc", *flags, HARNESS, *LOOPS, "-o", "kernel.exe"], check=True)
    assert Path("kernel.exe").read_bytes().startswith(b"MZ")


@needs("gcc")
def test_the_kernels_tests_pass_under_the_sanitizers():
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    if not os.path.isabs(runtime):
        pytest.skip("gcc has no AddressSanitizer here")
    shutil.copytree(PROJECT / "src/neardup", "neardup", ignore=shutil.ignore_patterns("*.so"))
    flags = ["-O1", "-g", "-shared", "-fPIC", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    built = os.path.abspath("neardup/sketch/_kernel.abi3.so")
    subprocess.run(
        ["gcc", *flags, "-I", sysconfig.get_path("include"), *SOURCE.rglob("*.c"), "-o", built], check=True
    )
    script = f"import neardup.sketch._kernel as k; assert k.__file__ == {built!r}"
    script += "; import pytest, sys; sys.exit(pytest.main())"
    chosen = [
        PROJECT / "tests" / each
        for each in ("sketch", "files", "pipeline/test_parts.py", "api", "readers/mail/test_short_cuts.py")
    ]
    # PyArrow's C++ exceptions do not survive a preloaded sanitizer.
    native = "sketch or test_plain or the_kernel or jsonl or test_strings"
    tests = [*chosen, "-k", native, "-q", "-m", "not slow", "-p", "no:cacheprovider", "--capture=sys"]
    tests += ["-p", "support.sanitized"]
    env = {
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=32",  # twice as fast
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.getcwd(),
    }
    command = [sys.executable, "-c", script, *tests]
    done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
