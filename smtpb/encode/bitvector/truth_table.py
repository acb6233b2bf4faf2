"""Refutes a circuit with few inputs by evaluating it on all of them, thousands at a time.

Two multipliers of unlike build are hard for a SAT solver at 8 bits, where their truth tables are
still short. Each signal is one Python integer with a bit for each row of the table.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce

from smtpb.encode.bitvector.circuit import MAJORITY, MUX, PARITY, XOR, Circuit, Gate

_MAX_INPUTS = 26
_MAX_WORK = 1 << 35  # gates times rows
_INPUTS_AT_ONCE = 14  # so that all the columns stay in the cache


def is_refuted(circuit: Circuit, roots: Sequence[int]) -> bool:
    """Whether the table is small, and no row of it makes all the `roots` true."""
    cone = _cone(circuit, roots)
    if cone is None:
        return False
    inputs, gates = cone
    program = _Program(inputs)
    for output, gate in gates:
        program.add(output, gate)
    goal = program.plain(reduce(program.both, map(program.signal, roots)))
    inner = min(len(inputs), _INPUTS_AT_ONCE)
    ones, patterns = _first_rows(inner)
    columns = [0, ones, *patterns] + [0] * (program.top - 1 - inner)
    for block in range(1 << len(inputs) - inner):
        for place in range(len(inputs) - inner):
            columns[2 + inner + place] = ones if block >> place & 1 else 0
        for target, operation, a, b in program.steps:
            columns[target] = operation(columns[a], columns[b])
        if columns[goal]:
            return False
    return True


def _first_rows(count: int) -> tuple[int, list[int]]:
    """A column of ones, and the columns of `count` inputs, in a table of all their values."""
    rows, ones = 1, 1
    patterns: list[int] = []
    for _ in range(count):  # double the table: the new input is false, then true
        patterns = [*(column | column << rows for column in patterns), ones << rows]
        rows, ones = 2 * rows, ones | ones << rows
    return ones, patterns


def _cone(
    circuit: Circuit, roots: Sequence[int]
) -> tuple[list[int], list[tuple[int, Gate]]] | None:
    """The inputs and the gates under `roots`, operands first; None if they are too many."""
    inputs, gates = [], []
    stack = list(dict.fromkeys(map(abs, roots)))
    seen = set(stack)
    while stack:
        variable = stack.pop()
        gate = circuit.gates.get(variable)
        if gate is None:
            inputs.append(variable)
        else:
            gates.append((variable, gate))
            new = set(map(abs, gate[1:])) - seen
            seen |= new
            stack += new
        if len(inputs) > _MAX_INPUTS or len(gates) << max(len(inputs), _INPUTS_AT_ONCE) > _MAX_WORK:
            return None
    return sorted(inputs), sorted(gates)


class _Program:
    """Bitwise operations on numbered columns. A signal is a column's number, or its negation.

    Column 1 is all ones, and the inputs follow it.
    """

    def __init__(self, inputs: Sequence[int]) -> None:
        self.steps: list[tuple[int, Callable[[int, int], int], int, int]] = []
        self.top = len(inputs) + 1
        self._signals = {variable: column for column, variable in enumerate(inputs, 2)}

    def signal(self, literal: int) -> int:
        return self._signals[literal] if literal > 0 else -self._signals[-literal]

    def add(self, output: int, gate: Gate) -> None:
        kind, operands = gate[0], [self.signal(literal) for literal in gate[1:]]
        if kind == MUX:
            condition, a, b = operands
            result = self.xor(b, self.both(condition, self.xor(a, b)))
        elif kind == MAJORITY:
            a, b, c = operands
            result = self.xor(a, self.both(self.xor(a, b), self.xor(a, c)))
        else:
            result = reduce(self.xor if kind in (XOR, PARITY) else self.both, operands)
        self._signals[output] = result

    def xor(self, a: int, b: int) -> int:
        column = self._step(operator.xor, abs(a), abs(b))
        return column if a * b > 0 else -column

    def both(self, a: int, b: int) -> int:
        if a < 0 and b < 0:
            return -self._step(operator.or_, -a, -b)
        return self._step(operator.and_, self.plain(a), self.plain(b))

    def plain(self, signal: int) -> int:
        return signal if signal > 0 else self._step(operator.xor, -signal, 1)

    def _step(self, operation: Callable[[int, int], int], a: int, b: int) -> int:
        self.top += 1
        self.steps.append((self.top, operation, a, b))
        return self.top
