"""Boolean gates with constant folding and structural hashing.

Making a gate takes a variable and writes no clause. `clauses.ClauseWriter` later writes only the
gates that a constraint depends on.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from smtpb.encode.cnf import Cnf
from smtpb.problem import FALSE, TRUE

Bits = list[int]  # literals, least significant first
Gate = tuple[int, ...]  # its kind, then its operands

AND, XOR, MUX, MAJORITY, PARITY, ALL = range(6)


class Circuit:
    def __init__(self, cnf: Cnf) -> None:
        self.cnf = cnf
        self.gates: dict[int, Gate] = {}  # by output variable
        self.carries: dict[int, int] = {}  # for the PARITY of a full adder, its carry
        self.lemmas: list[int] = []  # literals that always hold, and are worth asserting
        self._outputs: dict[Gate, int] = {}

    def _output(self, gate: Gate) -> int:
        output = self._outputs.get(gate)
        if output is None:
            cnf = self.cnf
            cnf.top = output = self._outputs[gate] = cnf.top + 1
            self.gates[output] = gate
        return output

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a == FALSE or b == FALSE or a == -b:
            return FALSE
        if a in (TRUE, b):
            return b
        if b == TRUE:
            return a
        return self._output((AND, a, b))

    def either(self, a: int, b: int) -> int:
        return -self.both(-a, -b)

    def all(self, literals: Iterable[int]) -> int:
        distinct = set(literals)
        distinct.discard(TRUE)
        if FALSE in distinct or len(set(map(abs, distinct))) < len(distinct):
            return FALSE
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        return self._output((ALL, *sorted(distinct)))

    def xor(self, a: int, b: int) -> int:
        sign = 1
        if a < 0:
            a, sign = -a, -1
        if b < 0:
            b, sign = -b, -sign
        if a > b:
            a, b = b, a
        elif a == b:
            return sign * FALSE
        if a == TRUE:
            return -sign * b
        return sign * self._output((XOR, a, b))

    def mux(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if condition < 0:
            condition, then, otherwise = -condition, otherwise, then
        if condition == TRUE:
            return then
        if then in (TRUE, condition):
            return -self.both(-condition, -otherwise)
        if then in (FALSE, -condition):
            return self.both(-condition, otherwise)
        if otherwise in (FALSE, condition):
            return self.both(condition, then)
        if otherwise in (TRUE, -condition):
            return -self.both(condition, -then)
        if then == -otherwise:
            return self.xor(condition, otherwise)
        if then < 0:
            return -self._output((MUX, condition, -then, -otherwise))
        return self._output((MUX, condition, then, otherwise))

    def majority(self, a: int, b: int, c: int) -> int:
        a, b, c = sorted((a, b, c), key=abs)
        if a == b or b == c:
            return b
        if a == -b:
            return c
        if b == -c:
            return a
        if a == TRUE:
            return -self.both(-b, -c)
        if a == FALSE:
            return self.both(b, c)
        if a < 0:
            return -self._output((MAJORITY, -a, -b, -c))
        return self._output((MAJORITY, a, b, c))

    def full_adder(self, a: int, b: int, c: int) -> tuple[int, int]:
        """The sum bit and the carry."""
        a, b, c = sorted((a, b, c), key=abs)
        if a in (TRUE, FALSE, b, -b):
            return self.xor(self.xor(a, b), c), self.majority(a, b, c)
        if b == c or b == -c:
            return (a, b) if b == c else (-a, a)
        sign = 1
        if a < 0:
            a, b, c, sign = -a, -b, -c, -1
        carry = self._output((MAJORITY, a, b, c))
        total = self._output((PARITY, a, b, c))
        self.carries[total] = carry
        return sign * total, sign * carry

    def choose(self, condition: int, then: Sequence[int], otherwise: Sequence[int]) -> Bits:
        if abs(condition) == TRUE:
            return list(then if condition == TRUE else otherwise)
        mux = self.mux
        return [a if a == b else mux(condition, a, b) for a, b in zip(then, otherwise)]

    def equal(self, left: Sequence[int], right: Sequence[int]) -> int:
        xor = self.xor
        return self.all([a * b if b in (TRUE, FALSE) else -xor(a, b) for a, b in zip(left, right)])

    def less(self, left: Sequence[int], right: Sequence[int]) -> int:
        """Unsigned `left < right`, as the borrow of a subtraction."""
        majority = self.majority
        borrow = FALSE
        for a, b in zip(left, right):
            if a != b:
                borrow = majority(-a, b, borrow)
        return borrow
