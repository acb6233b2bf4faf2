"""Order encoding: one literal for each `x >= v`, each implying the one below.

For d values it has d - 1 literals and d - 2 clauses. Unit propagation on linear constraints over
it gives bounds consistency. Tamura, Taga, Kitagawa and Banbara, "Compiling finite linear CSP into
SAT" (2009).
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise

from smtpb.encode.cnf import Cnf
from smtpb.encode.integers.base import Integer, is_true
from smtpb.encode.view import View
from smtpb.problem import Assignment, Domain


class OrderInteger(Integer):
    def __init__(
        self, cnf: Cnf, domain: Domain, equals: dict[int, int], at_least: dict[int, int]
    ) -> None:
        super().__init__(cnf, domain, equals, at_least)
        cnf.reserve(domain.size or 0, f"an order-encoded integer with {domain.size} values")
        self._values = domain.values()
        self._steps = steps = [self._output(at_least, value) for value in self._values[1:]]
        self._at_least.update(zip(self._values[1:], steps))
        cnf.clauses += [(-above, below) for below, above in pairwise(steps)]
        self._views: dict[int, tuple[list[View], int]] = {}

    def _define_at_least(self, value: int) -> int:
        return self._steps[bisect_left(self._values, value) - 1]

    def _define_equals(self, value: int) -> int:
        reached, passed = self.at_least(value), self.at_least(value + 1)
        if value in (self.lower, self.upper):
            return reached if value == self.upper else -passed
        literal = self._output(self._named_equals, value)
        self.cnf.clauses += [(-literal, reached), (-literal, -passed), (literal, -reached, passed)]
        return literal

    def views(self, weight: int) -> tuple[list[View], int]:
        if weight not in self._views:
            if weight > 0:
                start, values, literals = self.lower, self._values[1:], self._steps
            else:
                start, values = self.upper, self._values[-2::-1]
                literals = [-step for step in reversed(self._steps)]
            view = View([weight * (value - start) for value in values], literals)
            self._views[weight] = [view] if literals else [], weight * start
        return self._views[weight]

    def value(self, assignment: Assignment) -> int:
        return self._values[sum(is_true(step, assignment) for step in self._steps)]
