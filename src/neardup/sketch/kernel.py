"""Chooses between the C kernel and its twin. NEARDUP_KERNEL=numpy or =portable forces the choice."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["COMPILED", "NAME", "kernel"]

if TYPE_CHECKING:
    from neardup.sketch import _kernel as kernel

_wanted = os.environ.get("NEARDUP_KERNEL")

try:
    _compiled = None if _wanted == "numpy" else import_module("neardup.sketch._kernel")
except ImportError:
    _compiled = None

if not TYPE_CHECKING:
    kernel = _compiled or import_module("neardup.sketch.twin")

COMPILED = _compiled is not None
NAME = f"C, {kernel.use_simd(_wanted != 'portable')}" if COMPILED else "NumPy"
