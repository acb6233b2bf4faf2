"""Refutes a circuit with few inputs by evaluating it on all of them, thousands at a time.

Two multipliers of unlike build are hard for a SAT solver at 8 bits, where their truth tables are
still short. Each signal is one Python integer with a bit for each row of the table.
"""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.encode.bitvector.circuit import MAJORITY, MUX, PARITY, XOR, Circuit, Gate

_MAX_INPUTS = 26
_MAX_WORK = 1 << 35  # gates times rows
_INPUTS_AT_ONCE = 16


def is_refuted(circuit: Circuit, roots: Sequence[int]) -> bool:
    """Whether the table is small, and no row of it makes all the `roots` true."""
    cone = _cone(circuit, roots)
    if cone is None:
        return False
    inputs, gates = cone
    inner, outer = inputs[:_INPUTS_AT_ONCE], inputs[_INPUTS_AT_ONCE:]
    rows, ones = 1, 1
    values: dict[int, int] = {}
    for variable in inner:  # double the table: the new input is false, then true
        values = {other: column | column << rows for other, column in values.items()}
        values[variable] = ones << rows
        rows, ones = 2 * rows, ones | ones << rows
    for block in range(1 << len(outer)):
        signals = _Signals(ones, values)
        signals.update((x, ones if block >> place & 1 else 0) for place, x in enumerate(outer))
        for output, gate in gates:
            signals[output] = _evaluate(gate, signals)
        if _all(roots, signals):
            return False
    return True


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


class _Signals(dict[int, int]):
    """Columns by literal. A negation is computed when it is first read."""

    def __init__(self, ones: int, columns: dict[int, int]) -> None:
        super().__init__(columns)
        self.ones = ones

    def __missing__(self, literal: int) -> int:
        column = self[literal] = self[-literal] ^ self.ones
        return column


def _evaluate(gate: Gate, signals: _Signals) -> int:
    kind = gate[0]
    if kind == XOR:
        return signals[gate[1]] ^ signals[gate[2]]
    if kind not in (MUX, MAJORITY, PARITY):
        return _all(gate[1:], signals)
    a, b, c = signals[gate[1]], signals[gate[2]], signals[gate[3]]
    if kind == MUX:
        return c ^ a & (b ^ c)
    return a ^ b ^ c if kind == PARITY else a & b | c & (a | b)


def _all(literals: Sequence[int], signals: _Signals) -> int:
    column = signals[literals[0]]
    for literal in literals[1:]:
        column &= signals[literal]
    return column
