"""The kernel as other compilers and processors see it."""

import os
import random
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

from neardup.model.arrays import bounds_of
from neardup.sketch import twin

from support.command import PROJECT, linux_only

pytestmark = [pytest.mark.slow, linux_only]
SOURCE = PROJECT / "src/neardup/sketch"


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


@needs("aarch64-linux-gnu-gcc", "qemu-aarch64")
def test_neon_gives_the_same_bits():
    harness = PROJECT / "tests/sketch/harness.c"
    subprocess.run(
        ["aarch64-linux-gnu-gcc", "-O3", "-static", "-I", SOURCE, harness, "-o", "arm"], check=True
    )
    for size in (0, 1, 63, 64, 65, 2049, 400_000):
        text = random.Random(size).randbytes(size)
        name, _, theirs = subprocess.check_output(["qemu-aarch64", "arm"], input=text).partition(b"\n")
        bounds, hashes, slots = bounds_of([size]), np.zeros(size + 2, np.uint64), np.zeros(64, np.uint64)
        twin.hash_words(text, bounds, hashes)
        twin.shingle(hashes, bounds, 5)
        twin.sketch(hashes, bounds, 64, slots)
        twin.make_sets(hashes, bounds)
        assert (name, theirs) == (b"NEON", slots.tobytes() + hashes[: bounds[-1]].tobytes())


@needs("gcc")
def test_the_kernels_tests_pass_under_the_sanitizers():
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    if not os.path.isabs(runtime):
        pytest.skip("gcc has no AddressSanitizer here")
    shutil.copytree(PROJECT / "src/neardup", "neardup", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    flags = ["-O1", "-g", "-shared", "-fPIC", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    built = os.path.abspath("neardup/sketch/_kernel.abi3.so")
    subprocess.run(
        ["gcc", *flags, "-I", sysconfig.get_path("include"), SOURCE / "_kernel.c", "-o", built], check=True
    )
    script = f"import neardup.sketch._kernel as k; assert k.__file__ == {built!r}"
    script += "; import pytest, sys; sys.exit(pytest.main())"
    tests = [PROJECT / "tests/sketch", "-q", "-m", "not slow", "-p", "no:cacheprovider", "--capture=sys"]
    env = {
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.getcwd(),
    }
    done = subprocess.run(
        [sys.executable, "-c", script, *tests], env=os.environ | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
