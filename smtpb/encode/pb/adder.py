"""A network of adders that gives the sum in binary, and a comparison with each bound.

It has 14 clauses for each one-bit of the weights, whatever the bound, and serves bounds on both
sides. Each full adder propagates completely; the network as a whole propagates little. Warners,
"A linear-time transformation of linear inequalities into conjunctive normal form" (1998).
"""

from __future__ import annotations

import itertools
from collections import deque
from functools import cached_property

from smtpb.encode.cnf import unless
from smtpb.encode.encoding import Encoding
from smtpb.encode.pb.bits import weighted_literals, weights_of
from smtpb.problem import FALSE

_CLAUSES_PER_ADDER = 14


class Adder(Encoding):
    name = "adder"

    def size(self, bound: int, limit: int) -> int:
        if "_bits" in vars(self):
            return len(self._bits)
        return _CLAUSES_PER_ADDER * sum(map(int.bit_count, weights_of(self.summands)))

    def at_most(self, bound: int, guard: int) -> None:
        self._compare(self._bits, bound, guard)

    def at_least(self, bound: int, guard: int) -> bool:
        self._compare([-bit for bit in self._bits], (1 << len(self._bits)) - 1 - bound, guard)
        return True

    def _compare(self, bits: list[int], bound: int, guard: int) -> None:
        """`guard -> bits <= bound`: no bit may exceed the bound's while those above match it."""
        differs = unless(guard)
        for place in reversed(range(len(bits))):
            if not bound >> place & 1:
                self.cnf.add((*differs, -bits[place]))
                continue
            differs = (*differs, -bits[place])
            if len(differs) > 8:  # keeps the size linear in the width
                matches = self.cnf.new_variable()
                self.cnf.add((*differs, matches))
                differs = (-matches,)

    @cached_property
    def _bits(self) -> list[int]:
        pairs = weighted_literals(self.cnf, self.summands)
        width = sum([weight for weight, _ in pairs]).bit_length()
        columns: list[deque[int]] = [deque() for _ in range(width + 1)]
        for weight, literal in pairs:
            while weight:
                place = weight.bit_length() - 1
                columns[place].append(literal)
                weight ^= 1 << place
        for column, carries in itertools.pairwise(columns):
            while len(column) > 1:
                low, carry = self.cnf.new_variables(2)
                if len(column) > 2:
                    self._full(column.popleft(), column.popleft(), column.popleft(), low, carry)
                else:
                    self._half(column.popleft(), column.popleft(), low, carry)
                column.append(low)
                carries.append(carry)
        return [column[0] if column else FALSE for column in columns[:width]]

    def _full(self, a: int, b: int, c: int, low: int, carry: int) -> None:
        for x, y, z, s, t in ((a, b, c, low, carry), (-a, -b, -c, -low, -carry)):
            self.cnf.clauses += [
                *((-x, -y, t), (-x, -z, t), (-y, -z, t)),
                *((-x, s, t), (-y, s, t), (-z, s, t)),
                (-x, -y, -z, s),
            ]

    def _half(self, a: int, b: int, low: int, carry: int) -> None:
        self.cnf.clauses += [
            *((-carry, a), (-carry, b), (-a, -b, carry), (-carry, -low)),
            *((-a, low, carry), (-b, low, carry), (a, b, -low)),
        ]
