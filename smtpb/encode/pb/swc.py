"""The sequential weight counter: s(i, j) says that the first i summands reach j.

For n literals and bound k it has 2nk - 4k + w₁ + n - 1 clauses and k(n - 1) variables. GAC.
Hölldobler, Manthey and Steinke, "A compact encoding of pseudo-Boolean constraints into SAT"
(2012).
"""

from __future__ import annotations

from functools import cached_property
from operator import neg

from smtpb.encode.cnf import unless
from smtpb.encode.encoding import Encoding


class Swc(Encoding):
    name = "swc"

    def size(self, bound: int, limit: int) -> int:
        values = sum([len(values) for values, _ in self.summands])
        return values if "_rows" in vars(self) else (values + len(self.summands)) * self.cap

    def at_most(self, bound: int, guard: int) -> None:
        prefix, add = unless(guard), self.cnf.add
        for (values, literals), before in zip(self.summands, [None, *self._rows]):
            for value, x in zip(values, literals):
                if value > bound:
                    add((*prefix, -x))
                elif before:
                    add((*prefix, -before[bound - value], -x))

    @cached_property
    def _rows(self) -> list[range]:
        rows = [self.cnf.new_variables(self.cap) for _ in self.summands[1:]]
        clauses = self.cnf.clauses
        not_before: list[int] = []
        for (values, literals), row in zip(self.summands, rows):
            clauses += zip(not_before, row)
            for start, value, x in zip((0, *values), values, literals):
                clauses += [(-x, reached) for reached in row[start:value]]
                clauses += zip(not_before, [-x] * self.cap, row[value:])
            not_before = list(map(neg, row))
        return rows
