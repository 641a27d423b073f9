"""The C kernel. Everything else about the build is in pyproject.toml."""

import os
import sys
from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "neardup.sketch._kernel",
            sorted(glob("src/neardup/sketch/native/**/*.c", recursive=True)),
            depends=sorted(glob("src/neardup/sketch/native/**/*.h", recursive=True)),
            extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-fvisibility=hidden"],
            py_limited_api=True,
            # Without a compiler the install goes on, and the NumPy twin does the work.
            optional=not os.environ.get("NEARDUP_REQUIRE_KERNEL"),
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
