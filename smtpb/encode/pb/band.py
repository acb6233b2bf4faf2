"""The decision diagram of `lower <= sum <= upper`: one band in place of two inequalities.

A node says that the summands from its level on land in an interval, and nodes with the same
children are merged. It has a clause for each run of values and one more: three for a literal.
Unit propagation refutes any partial assignment of weighted literals that has no solution, which
two inequalities do not, but it is not GAC. Eén and Sörensson, "Translating pseudo-Boolean
constraints into SAT" (2006).
"""

from __future__ import annotations

from smtpb.encode.cnf import Cnf, unless
from smtpb.encode.summands import Sum, suffix_totals
from smtpb.problem import FALSE, TRUE

_NEVER, _ALWAYS = 0, 1


class Band:
    name = "band"

    def __init__(self, cnf: Cnf, summands: Sum, lower: int, upper: int) -> None:
        self._cnf = cnf
        self._summands = summands
        self._upper = upper
        self._width = upper - lower
        self._nodes: dict[tuple[int, tuple[int, ...]], int] = {}  # by level and children
        self._root: int | None = None
        self._literal: int | None = None

    def size(self, limit: int) -> int:
        """The number of clauses. Counting stops once the search has passed `limit` edges."""
        if self._root is None:
            layers = self._rooms(limit)
            if layers is None:
                return limit + 1
            self._root = self._merge(layers)
        return sum([len(children) + 1 for _, children in self._nodes])

    def _rooms(self, limit: int) -> list[list[int]] | None:
        """For each level, what can be left of the upper bound while the outcome is open."""
        layers = [[self._upper]]
        width = self._width
        for (values, _), rest in zip(self._summands, suffix_totals(self._summands)[1:]):
            limit -= len(layers[-1]) * (len(values) + 1)
            if limit < 0:
                return None
            rooms = {room - value for value in (0, *values) for room in layers[-1]}
            layers.append([room for room in rooms if 0 <= room <= rest + width])
        return layers

    def _merge(self, layers: list[list[int]]) -> int:
        nodes = self._nodes
        below = dict.fromkeys(layers.pop(), _ALWAYS)
        for level in reversed(range(len(layers))):
            rooms, find = layers[level], below.get
            values = (0, *self._summands[level][0])
            columns = [[find(room - value, _NEVER) for room in rooms] for value in values]
            below = {
                room: children[0]
                if children.count(children[0]) == len(children)
                else nodes.setdefault((level, children), len(nodes) + 2)
                for room, children in zip(rooms, zip(*columns))
            }
        return below[self._upper]

    def enforce(self, guard: int) -> None:
        """Write `guard -> lower <= sum <= upper`, after `size` has stayed within its limit."""
        assert self._root is not None
        if self._literal is None:
            literal_of = [FALSE, TRUE, *self._cnf.new_variables(len(self._nodes))]
            for (level, children), node in self._nodes.items():
                targets = [literal_of[child] for child in children]
                self._write(literal_of[node], self._summands[level][1], targets)
            self._literal = literal_of[self._root]
        self._cnf.add((*unless(guard), self._literal))

    def _write(self, node: int, literals: tuple[int, ...], targets: list[int]) -> None:
        add = self._cnf.add
        start: tuple[int, ...] = (-node,)
        for target, following, literal in zip(targets, targets[1:], literals):
            if target != following:
                if target != TRUE:
                    add((*start, literal) if target == FALSE else (*start, literal, target))
                start = (-node, -literal)
        if targets[-1] != TRUE:
            add(start if targets[-1] == FALSE else (*start, targets[-1]))
        if TRUE not in targets:
            add((-node, *[target for target in dict.fromkeys(targets) if target != FALSE]))
