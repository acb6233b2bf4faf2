"""Binary encoding: the bits of `x - offset`.

For d values it has about log d literals, and as many clauses for each bound or test. Unit
propagation on it is weak, but it is the only one that large ranges can afford. Walsh, "SAT v CSP"
(2000), where it is the log encoding.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Sequence

from smtpb.encode.cnf import Cnf, unless
from smtpb.encode.integers.base import Integer, is_true, spell
from smtpb.encode.view import View
from smtpb.problem import TRUE, Assignment, Domain

_WIDEST_FLAT = 16  # a wider comparison is chained through new variables to stay linear


class BinaryInteger(Integer):
    def __init__(
        self, cnf: Cnf, domain: Domain, equals: dict[int, int], at_least: dict[int, int]
    ) -> None:
        super().__init__(cnf, domain, equals, at_least)
        self._bits = self._offset, self._literals = self._new_bits()
        self._thresholds: list[int] = []
        self._forbid_below(self.lower, TRUE)
        self._forbid_above(self.upper, TRUE)
        if domain.sparse is not None:
            self.one_hot()

    def _forbid_below(self, value: int, guard: int) -> None:
        self._at_least_number(self._literals, value - self._offset, guard)

    def _forbid_above(self, value: int, guard: int) -> None:
        complement = (1 << len(self._literals)) - 1 - (value - self._offset)
        self._at_least_number([-bit for bit in self._literals], complement, guard)

    def _at_least_number(self, bits: Sequence[int], number: int, guard: int) -> None:
        # Each one in the number needs its bit, unless a higher bit has already exceeded it.
        excuses = list(unless(guard))
        for place in reversed(range(len(bits))):
            if not number:
                break
            if number >> place:
                number -= 1 << place
                self.cnf.add((*excuses, bits[place]))
            else:
                excuses.append(bits[place])
                if len(excuses) > _WIDEST_FLAT:
                    excused = self.cnf.new_variable()
                    self.cnf.add((-excused, *excuses))
                    excuses = [excused]

    def _define_at_least(self, value: int) -> int:
        literal = self._output(self._named_at_least, value)
        self._forbid_below(value, literal)
        self._forbid_above(value - 1, -literal)
        place = bisect_left(self._thresholds, value)
        if place:
            self.cnf.add((-literal, self._at_least[self._thresholds[place - 1]]))
        if place < len(self._thresholds):
            self.cnf.add((literal, -self._at_least[self._thresholds[place]]))
        insort(self._thresholds, value)
        return literal

    def _define_equals(self, value: int) -> int:
        literal = self._output(self._named_equals, value)
        spelled = spell(value - self._offset, self._literals)
        self.cnf.clauses += [(-literal, bit) for bit in spelled]
        self.cnf.add((literal, *[-bit for bit in spelled]))
        return literal

    def views(self, weight: int) -> tuple[list[View], int]:
        sign, size = (1, weight) if weight > 0 else (-1, -weight)
        views = [View((size << i,), (sign * bit,)) for i, bit in enumerate(self._literals)]
        start = self._offset if weight > 0 else self._offset + (1 << len(views)) - 1
        return views, weight * start

    def value(self, assignment: Assignment) -> int:
        bits = enumerate(self._literals)
        return self._offset + sum(1 << place for place, bit in bits if is_true(bit, assignment))
