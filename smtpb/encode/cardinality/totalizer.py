"""The totalizer: a balanced tree of unary additions, each cut off just above the bound.

O(nk) clauses and O(n log k) variables for n literals and bound k. GAC. Bailleux and Boufkhad,
"Efficient CNF encoding of Boolean cardinality constraints" (2003).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from smtpb.encode.cardinality.counter import Counter
from smtpb.encode.cardinality.unary import Unary, add_size, count, count_size


class Totalizer(Counter):
    name = "totalizer"

    @staticmethod
    @lru_cache(maxsize=4096)
    def clauses(length: int, width: int) -> int:
        return sum(count_size(half, width, add_size) for half in (length // 2, (length + 1) // 2))

    def parts(self, literals: Sequence[int], width: int) -> tuple[Unary, Unary]:
        half, add = len(literals) // 2, self.circuit.add
        return count(literals[:half], width, add), count(literals[half:], width, add)
