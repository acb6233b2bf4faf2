"""The generalised totalizer: a tree whose nodes have a literal for each sum that they can reach.

A node has a clause for each pair of its children's values, so the size does not depend on how
large the weights are, only on how many sums they have: at worst nk² for bound k. GAC. Joshi,
Martins and Manquinho, "Generalized totalizer encoding for pseudo-Boolean constraints" (2015).
"""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import groupby, pairwise

from smtpb.encode.cnf import Cnf
from smtpb.encode.encoding import Encoding
from smtpb.encode.pb.direct import write_direct
from smtpb.encode.summands import Sum, Summand

Values = tuple[int, ...]


class Gte(Encoding):
    name = "gte"

    def __init__(self, cnf: Cnf, summands: Sum, cap: int) -> None:
        super().__init__(cnf, summands, cap)
        self._values = [values for values, _ in summands]  # of the leaves, then of inner nodes
        self._children: list[tuple[int, int]] = []
        self._top: list[int] = []  # the root is left out: a bound needs none of its literals
        self._size = 0

    def size(self, bound: int, limit: int) -> int:
        if not self._top and not self._plan(limit):
            return limit + 1
        unwritten = 0 if "_halves" in vars(self) else self._size
        return unwritten + min([len(self._values[node]) for node in self._top]) + 1

    def at_most(self, bound: int, guard: int) -> None:
        write_direct(self.cnf, self._halves, bound, guard)

    def _plan(self, limit: float) -> bool:
        """Join equal summands first, as they have few sums, and then the two smallest nodes."""
        values = self._values = self._values[: len(self.summands)]
        self._children, self._size = [], 0
        runs = [list(run) for _, run in groupby(range(len(values)), values.__getitem__)]
        roots = []
        for run in runs:
            roots += self._joined(run, 1 if len(runs) > 1 else 2, limit)
        top = self._joined(roots, 2, limit)
        if self._size <= limit:
            self._top = top
        return self._size <= limit

    def _joined(self, nodes: list[int], count: int, limit: float) -> list[int]:
        values, over = self._values, self.cap + 1
        heap = [(len(values[node]), node) for node in nodes]
        heapify(heap)
        while len(heap) > count and self._size <= limit:
            left, right = heappop(heap)[1], heappop(heap)[1]
            a, b = (0, *values[left]), (0, *values[right])
            fitting = [bisect_right(b, self.cap - value) for value in a]
            self._size += sum(fitting) + len(a) - fitting.count(len(b)) - 1
            if self._size > limit:
                break
            sums = {v + w for v, stop in zip(a, fitting) for w in b[:stop]}
            if a[-1] + b[-1] >= over:
                sums.add(over)
            self._size += len(sums) - 2
            self._children.append((left, right))
            heappush(heap, (len(sums) - 1, len(values)))
            values.append(tuple(sorted(sums)[1:]))
        return [node for _, node in heap]

    @cached_property
    def _halves(self) -> list[Summand]:
        if not self._top:
            self._plan(float("inf"))
        nodes = list(self.summands)
        for (left, right), values in zip(self._children, self._values[len(nodes) :]):
            nodes.append(self._add(nodes[left], nodes[right], values))
        return [nodes[node] for node in self._top]

    def _add(self, left: Summand, right: Summand, values: Values) -> Summand:
        outputs = tuple(self.cnf.new_variables(len(values)))
        output = dict(zip(values, outputs))
        clauses, cap = self.cnf.clauses, self.cap
        clauses += [(-above, below) for below, above in pairwise(outputs)]
        for side in (left, right):
            clauses += [(-x, output[v if v <= cap else cap + 1]) for v, x in zip(*side)]
        others = [(w, -y) for w, y in zip(*right)]
        for v, x in zip(*left):
            stop = bisect_right(right[0], cap - v)
            clauses += [(-x, not_y, output[v + w]) for w, not_y in others[:stop]]
            if v <= cap and stop < len(others):
                clauses.append((-x, others[stop][1], outputs[-1]))
        return values, outputs
