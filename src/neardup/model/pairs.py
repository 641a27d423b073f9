"""Verified matches, as arrays."""

from typing import NamedTuple

import numpy as np

from neardup.model.arrays import NO_INTS, Flags, Floats, Ints


class Pairs(NamedTuple):
    """Between contents, or between documents."""

    a: Ints
    b: Ints
    similarity: Floats

    @classmethod
    def joined(cls, parts: list["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip((NO_INTS, NO_INTS, np.empty(0)), *parts, strict=True)))

    def where(self, chosen: Flags | Ints) -> "Pairs":
        return Pairs(self.a[chosen], self.b[chosen], self.similarity[chosen])
