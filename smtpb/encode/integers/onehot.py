"""One-hot encoding: one literal for each `x = v`, exactly one of them true.

For d values it has d literals, one clause and an at-most-one constraint. Unit propagation on
equalities and disequalities over it gives arc consistency. Walsh, "SAT v CSP" (2000), where it is
the direct encoding.
"""

from __future__ import annotations

from bisect import bisect_left

from smtpb.encode.cnf import Cnf
from smtpb.encode.integers.base import Integer, is_true
from smtpb.encode.sums import SumEncoder
from smtpb.encode.view import View
from smtpb.problem import Assignment, Domain


class OneHotInteger(Integer):
    def __init__(
        self,
        cnf: Cnf,
        domain: Domain,
        equals: dict[int, int],
        at_least: dict[int, int],
        sums: SumEncoder,
    ) -> None:
        super().__init__(cnf, domain, equals, at_least)
        cnf.reserve(3 * (domain.size or 0), f"a one-hot integer with {domain.size} values")
        self._values = domain.values()
        self._literals = [self._output(equals, value) for value in self._values]
        self._equals.update(zip(self._values, self._literals))
        sums.at_most_one(self.one_hot())

    def _define_equals(self, value: int) -> int:
        return self._literals[bisect_left(self._values, value)]

    def _define_at_least(self, value: int) -> int:
        literal = self._output(self._named_at_least, value)
        cut = bisect_left(self._values, value)
        for side, holds in ((self._literals[:cut], -literal), (self._literals[cut:], literal)):
            self.cnf.add((-holds, *side))
            self.cnf.clauses += [(-member, holds) for member in side]
        return literal

    def views(self, weight: int) -> tuple[list[View], int]:
        direction = 1 if weight > 0 else -1
        start, *values = self._values[::direction]
        zero, *literals = self._literals[::direction]
        view = View([weight * (value - start) for value in values], literals, False, zero)
        return [view] if literals else [], weight * start

    def value(self, assignment: Assignment) -> int:
        pairs = zip(self._values, self._literals)
        return next(value for value, literal in pairs if is_true(literal, assignment))
