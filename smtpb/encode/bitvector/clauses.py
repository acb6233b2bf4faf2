"""Clauses for the gates that matter, in the directions that matter (Plaisted and Greenbaum, 1986).

Each gate is propagation-complete. So is a full adder as a whole, in 14 clauses (Brain, Hadarean,
Kroening and Martins, "Automatic generation of propagation complete SAT encodings", 2016).
"""

from __future__ import annotations

from smtpb.encode.bitvector.circuit import ALL, AND, MAJORITY, MUX, PARITY, XOR, Circuit
from smtpb.problem import FALSE, TRUE, Clause


class ClauseWriter:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._wanted: list[int] = []  # literals that occur in a clause
        self._defined: set[int] = set()  # literals that imply what their gate says
        self._asserted: set[int] = set()

    def require(self, root: int) -> None:
        """Make `root` true, splitting conjunctions into their parts."""
        gates = self._circuit.gates
        stack = [root]
        while stack:
            literal = stack.pop()
            if literal not in self._asserted:
                self._asserted.add(literal)
                gate = gates.get(literal)
                if gate is not None and gate[0] in (AND, ALL):
                    stack += gate[1:]
                else:
                    self.imply(TRUE, literal)

    def imply(self, guard: int, literal: int) -> None:
        """Write `guard -> literal`, without the outermost gate's variable where that is smaller."""
        if literal == TRUE or guard == FALSE:
            return
        unless = () if guard == TRUE else (-guard,)
        gate = self._circuit.gates.get(abs(literal))
        if gate is None or gate[0] not in (AND, ALL, XOR) or literal in self._defined:
            self._circuit.cnf.add((*unless, literal))
            self._wanted.append(literal)
        elif gate[0] == XOR:
            self._each(unless, (literal,))
        elif literal > 0:
            self._each(unless, gate[1:])
        else:
            self._some(unless, gate[1:])

    def _each(self, unless: tuple[int, ...], literals: tuple[int, ...]) -> None:
        """All of `literals` hold. Equalities of bits among them need no variable."""
        gates, wanted, add = self._circuit.gates, self._wanted, self._circuit.cnf.add
        for literal in literals:
            gate = gates.get(abs(literal))
            if gate is not None and gate[0] == XOR:
                a, b = gate[1], gate[2] if literal > 0 else -gate[2]
                add((*unless, a, b))
                add((*unless, -a, -b))
                wanted += (a, -a, b, -b)
            else:
                add((*unless, literal))
                wanted.append(literal)

    def _some(self, unless: tuple[int, ...], literals: tuple[int, ...]) -> None:
        """One of `literals` fails."""
        negated = [-literal for literal in literals]
        self._circuit.cnf.add((*unless, *negated))
        self._wanted += negated

    def flush(self) -> None:
        """Define every literal that the clauses so far rely on. This is the inner loop."""
        gates, carries = self._circuit.gates, self._circuit.carries
        wanted, defined = self._wanted, self._defined
        clauses: list[Clause] = self._circuit.cnf.clauses
        while wanted:
            out = wanted.pop()
            if out in defined:
                continue
            defined.add(out)
            gate = gates.get(abs(out))
            if gate is None:
                continue
            kind, off = gate[0], -out
            if kind == AND:
                _, a, b = gate
                if out > 0:
                    clauses += ((off, a), (off, b))
                else:
                    a, b = -a, -b
                    clauses.append((off, a, b))
                wanted += (a, b)
            elif kind == PARITY:
                _, a, b, c = gate
                out = abs(out)
                k = carries[out]
                off, x, y, z, j = -out, -a, -b, -c, -k
                defined.update((out, off))
                clauses += ((off, a, b, c), (off, j, a), (off, j, b), (off, j, c))
                clauses += ((out, x, y, z), (out, k, x), (out, k, y), (out, k, z))
                wanted += (k, j)  # the carry asks for the operands
            elif kind == MAJORITY:
                _, a, b, c = gate
                if out < 0:
                    a, b, c = -a, -b, -c
                clauses += ((off, a, b), (off, a, c), (off, b, c))
                wanted += (a, b, c)
            elif kind == MUX:
                _, c, a, b = gate
                if out < 0:
                    a, b = -a, -b
                clauses += ((off, -c, a), (off, c, b), (off, a, b))
                wanted += (c, -c, a, b)
            elif kind == XOR:
                a, b = gate[1], gate[2] if out > 0 else -gate[2]
                clauses += ((off, a, b), (off, -a, -b))
                wanted += (a, -a, b, -b)
            elif out > 0:
                self._each((off,), gate[1:])
            else:
                self._some((off,), gate[1:])
