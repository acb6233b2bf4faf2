"""Tests `x = c` and `x >= c` as literals. A test on an `ite` is pushed to its leaves.

A small tree is opened one branch at a time. A large one is flattened once into the conditions
under which each leaf is reached, so that testing it for all of its values stays linear.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple

from smtpb.detect.circuit import Circuit
from smtpb.detect.sums import Sum
from smtpb.problem import FALSE, TRUE

_SMALLEST_FLATTENED = 6
_MOST_FLATTENINGS = 2  # that one node takes part in; after that it is a tree of its own

# An integer variable, whether the test is `=` rather than `>=`, and the value.
Test = tuple[int, bool, int]
# A sign and a test, or a literal and None.
_Reduced = tuple[int, Test | None]


class _Choice(NamedTuple):
    condition: int
    then: Sum
    otherwise: Sum
    size: int  # of its tree, counted no further than matters


class _Leaves(NamedTuple):
    """Each leaf of a tree, with the literals of the paths that lead to it."""

    constants: dict[int, list[int]]
    others: list[tuple[Sum, int]]


class ValueTests:
    """`new_atom` makes the literal of a test on a variable that is no `ite`."""

    def __init__(self, circuit: Circuit, new_atom: Callable[[Test], int]) -> None:
        self._circuit = circuit
        self._domains = circuit.problem.domains
        self._new_atom = new_atom
        self._choices: dict[int, _Choice] = {}
        self._literals: dict[Test, int] = {}
        self._flattened: dict[int, _Leaves] = {}
        self._flattenings: Counter[int] = Counter()

    def is_choice(self, variable: int) -> bool:
        return variable in self._choices

    def add_choice(self, variable: int, condition: int, then: Sum, otherwise: Sum) -> None:
        """Say that `variable` is an `ite`, whose branches have at most one variable each."""
        below = [self._choices[x].size for x in map(self._subtree, (then, otherwise)) if x]
        size = min(1 + sum(below), _SMALLEST_FLATTENED)
        self._choices[variable] = _Choice(condition, then, otherwise, size)

    def compare(self, total: Sum, equality: bool) -> int:
        """The literal of `total = 0` or `total >= 0`, for a sum of at most one variable."""
        sign, test = self._reduce(total, equality, 0)
        return sign * self.literal(test) if test else sign

    def literal(self, wanted: Test) -> int:
        known, stack = self._literals, [wanted]
        while stack:
            test = stack[-1]
            if test in known:
                stack.pop()
                continue
            variable, equality, value = test
            choice = self._choices.get(variable)
            if choice is None:
                known[test] = self._new_atom(test)
                continue
            leaves = None
            branches = [choice.then, choice.otherwise]
            if equality and choice.size == _SMALLEST_FLATTENED:
                leaves = self._flattened.get(variable) or self._flatten(variable)
                branches = [leaf for leaf, _ in leaves.others]
            reduced = [self._reduce(branch, equality, value) for branch in branches]
            if missing := [inner for _, inner in reduced if inner and inner not in known]:
                stack += missing
                continue
            holds = [sign * known[inner] if inner else sign for sign, inner in reduced]
            if leaves is None:
                known[test] = self._circuit.branch(choice.condition, *holds)
            else:
                both = self._circuit.conjunction
                ways = [both((x, path)) for x, (_, path) in zip(holds, leaves.others) if x != FALSE]
                known[test] = self._circuit.disjunction(ways + leaves.constants.get(value, []))
        return known[wanted]

    def _subtree(self, branch: Sum) -> int | None:
        for variable, weight in branch.weights.items():
            if weight == 1 and not branch.constant and variable in self._choices:
                return variable
        return None

    def _flatten(self, root: int) -> _Leaves:
        circuit = self._circuit
        constants = defaultdict(list)
        others = defaultdict(list)
        paths, parents_first = {root: [TRUE]}, [-root]
        while parents_first:
            node = -heappop(parents_first)
            self._flattenings[node] += 1
            condition, then, otherwise, _ = self._choices[node]
            reached = circuit.disjunction(paths[node])
            for taken, branch in ((condition, then), (-condition, otherwise)):
                path = circuit.conjunction((reached, taken))
                inner = self._subtree(branch)
                if path == FALSE:
                    continue
                if not branch.weights:
                    constants[branch.constant].append(path)
                elif not inner or inner in self._flattened or self._is_worn(inner):
                    others[tuple(branch.weights.items()), branch.constant].append(path)
                elif inner in paths:
                    paths[inner].append(path)
                else:
                    paths[inner] = [path]
                    heappush(parents_first, -inner)
        leaves = [
            (Sum(dict(summands), constant), circuit.disjunction(ways))
            for (summands, constant), ways in others.items()
        ]
        self._flattened[root] = _Leaves(constants, leaves)
        return self._flattened[root]

    def _is_worn(self, node: int) -> bool:
        return self._flattenings[node] >= _MOST_FLATTENINGS

    def _reduce(self, total: Sum, equality: bool, value: int) -> _Reduced:
        """Compare a sum of at most one variable with `value`."""
        value -= total.constant
        if not total.weights:
            return TRUE if (value == 0 if equality else value <= 0) else FALSE, None
        ((variable, weight),) = total.weights.items()
        domain = self._domains.get(variable)
        if equality:
            value, remainder = divmod(value, weight)
            if remainder or not (domain.has(value) if domain else 0 <= value <= 1):
                return FALSE, None
            return (1, (variable, True, value)) if domain else ((2 * value - 1) * variable, None)
        sign, value = (1, -(-value // weight)) if weight > 0 else (-1, value // weight + 1)
        lower, upper, sparse = domain or (0, 1, None)
        if lower is not None and value <= lower:
            return sign * TRUE, None
        if upper is not None and value > upper:
            return sign * FALSE, None
        if sparse is not None:
            value = sparse[bisect_left(sparse, value)]
        return (sign, (variable, False, value)) if domain else (sign * variable, None)
