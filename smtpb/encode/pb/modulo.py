"""The modulo totalizer: a tree of additions on numbers with several unary digits.

The clauses only push a node's number up to at least the true sum. The size is linear in the
number of digits in all weights, and a further bound takes a few clauses, which suits objectives
and very long sums. It is not GAC. Zha, Koshimura and Fujita, "N-level modulo-based CNF encodings
of pseudo-Boolean constraints for MaxSAT" (2019).
"""

from __future__ import annotations

from collections import deque
from functools import cached_property

from smtpb.encode.cnf import Cnf, unless
from smtpb.encode.encoding import Encoding
from smtpb.encode.pb.bits import weighted_literals, weights_of
from smtpb.encode.pb.radix import digits
from smtpb.encode.summands import Sum

Digit = dict[int, int]  # the literal for each value above 0 that the digit can take
Number = list[Digit]

_BASE = 4
_CLAUSES_PER_DIGIT = 16


class Modulo(Encoding):
    name = "modulo"

    def __init__(self, cnf: Cnf, summands: Sum, cap: int) -> None:
        super().__init__(cnf, summands, cap)
        self._bases = [_BASE] * max((cap.bit_length() - 1) // (_BASE.bit_length() - 1), 0)
        self._too_high = [*digits(cap, self._bases)][-1] + 1  # for the top digit

    def size(self, bound: int, limit: int) -> int:
        if "_sum" in vars(self):
            return _BASE * len(self._sum)
        places = sum([(weight.bit_length() + 1) // 2 for weight in weights_of(self.summands)])
        return _CLAUSES_PER_DIGIT * places

    def at_most(self, bound: int, guard: int) -> None:
        differs = unless(guard)
        for digit, most in reversed(list(zip(self._sum, digits(bound, self._bases)))):
            self.cnf.clauses += [(*differs, -x) for value, x in digit.items() if value > most]
            if most in digit:
                differs = (*differs, -digit[most])
            elif most:
                break

    @cached_property
    def _sum(self) -> Number:
        level = deque(self._leaf(*pair) for pair in weighted_literals(self.cnf, self.summands))
        while len(level) > 1:
            level.append(self._add(level.popleft(), level.popleft()))
        return level[0]

    def _leaf(self, weight: int, literal: int) -> Number:
        *low, top = digits(weight, self._bases)
        return [{digit: literal} if digit else {} for digit in (*low, min(top, self._too_high))]

    def _add(self, left: Number, right: Number) -> Number:
        total: Number = []
        carry: Digit = {}
        for place, (a, b) in enumerate(zip(left, right)):
            operands = [operand for operand in (a, b, carry) if operand]
            if len(operands) < 2:
                total.append(operands[0] if operands else {})
                carry = {}
                continue
            cases: list[tuple[int, tuple[int, ...]]] = [(0, ())]
            for operand in operands:
                cases += [(v + w, (*nots, -x)) for v, nots in cases for w, x in operand.items()]
            digit, carry = self._digit(cases[1:], place == len(self._bases))
            total.append(digit)
        return total

    def _digit(self, cases: list[tuple[int, tuple[int, ...]]], top: bool) -> tuple[Digit, Digit]:
        """A digit and its carry. A case is a sum of the operands, with its literals negated."""
        cnf = self.cnf
        if top:
            cases = [(min(value, self._too_high), nots) for value, nots in cases]
        reached = {value for value, _ in cases}
        if top or max(reached) < _BASE:
            digit = dict(zip(sorted(reached), cnf.new_variables(len(reached))))
            cnf.clauses += [(*nots, digit[value]) for value, nots in cases]
            return digit, {}
        remainders = sorted({value % _BASE for value in reached} - {0})
        digit, carry = dict(zip(remainders, cnf.new_variables(len(remainders)))), cnf.new_variable()
        cnf.clauses += [
            (*nots, digit[value], carry) if value < _BASE else (*nots, carry)
            for value, nots in cases
        ]
        cnf.clauses += [(*nots, digit[value - _BASE]) for value, nots in cases if value > _BASE]
        return digit, {1: carry}
