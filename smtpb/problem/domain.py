"""The values that an integer variable may take."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Domain(NamedTuple):
    """The integers from `lower` to `upper`, with None for an open end.

    A domain with holes lists its values, in order, in `sparse`.
    """

    lower: int | None = None
    upper: int | None = None
    sparse: tuple[int, ...] | None = None

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        ordered = tuple(sorted(set(values)))
        if not ordered:
            return Domain(1, 0)
        lower, upper = ordered[0], ordered[-1]
        return Domain(lower, upper, None if upper - lower + 1 == len(ordered) else ordered)

    @property
    def size(self) -> int | None:
        """The number of values, or None if there is no end to them."""
        if self.sparse is not None:
            return len(self.sparse)
        if self.lower is None or self.upper is None:
            return None
        return max(0, self.upper - self.lower + 1)

    def values(self) -> Sequence[int]:
        if self.sparse is not None:
            return self.sparse
        assert self.lower is not None and self.upper is not None
        return range(self.lower, self.upper + 1)

    def has(self, value: int) -> bool:
        if self.sparse is not None:
            position = bisect_left(self.sparse, value)
            return position < len(self.sparse) and self.sparse[position] == value
        return (self.lower is None or self.lower <= value) and (
            self.upper is None or value <= self.upper
        )

    def within(self, lower: int | None, upper: int | None) -> Domain:
        """This domain cut to the given ends."""
        if lower is None or (self.lower is not None and self.lower > lower):
            lower = self.lower
        if upper is None or (self.upper is not None and self.upper < upper):
            upper = self.upper
        if self.sparse is None:
            return Domain(lower, upper)
        assert lower is not None and upper is not None
        return Domain.of(
            self.sparse[bisect_left(self.sparse, lower) : bisect_right(self.sparse, upper)]
        )

    def intersection(self, other: Domain) -> Domain:
        if other.sparse is None:
            return self.within(other.lower, other.upper)
        return Domain.of(filter(self.has, other.sparse))

    def nearest_zero(self) -> int:
        if self.sparse is not None:
            return min(self.sparse, key=abs)
        if self.lower is not None and self.lower > 0:
            return self.lower
        return self.upper if self.upper is not None and self.upper < 0 else 0
