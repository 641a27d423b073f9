"""Locality-sensitive families, and their amplification."""

from dataclasses import dataclass

from neardup.model.errors import SketchError
from neardup.sketch.banding import Banding


@dataclass(frozen=True)
class Family:
    """Items within distance d1 collide with a chance of at least p1, and those from d2 on at most p2."""

    d1: float
    d2: float
    p1: float
    p2: float

    def __post_init__(self) -> None:
        if not (self.d1 <= self.d2 and 0 <= self.p2 <= self.p1 <= 1):
            raise SketchError(f"a family needs d1 <= d2 and 0 <= p2 <= p1 <= 1, which {self} has not")

    def all_of(self, rows: int) -> "Family":
        """The AND construction: so many functions must all agree."""
        return self._through(Banding(1, rows))

    def any_of(self, bands: int) -> "Family":
        """The OR construction: one of so many must."""
        return self._through(Banding(bands, 1))

    def _through(self, banding: Banding) -> "Family":
        if min(banding) < 1:
            raise SketchError(f"a construction needs at least one function, not {min(banding)}")
        return Family(self.d1, self.d2, banding.chance(self.p1), banding.chance(self.p2))
