"""Comparisons of sums: rows when they are facts, gates when they stand in Boolean structure."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable
from math import gcd
from typing import NamedTuple

from smtpb.detect.circuit import Circuit, Conjunction
from smtpb.detect.sums import Sum, domain_of
from smtpb.problem import FALSE, TRUE, AllDifferent, Row

_SMALLEST_LOOKUP = 3

# An integer variable, whether the test is `=` rather than `>=`, and the value.
Test = tuple[int, bool, int]


class Choice(NamedTuple):
    """An integer `ite` whose branches have at most one variable each."""

    condition: int
    then: Sum
    otherwise: Sum


class ValueGate(NamedTuple):
    owner: Comparisons
    test: Test

    def emit(self, literal: int, guard: int) -> None:
        self.owner.emit_test(self.test, literal, guard)


class RowGate(NamedTuple):
    """`sum = bound` or `sum >= bound`."""

    owner: Comparisons
    weights: tuple[int, ...]
    variables: tuple[int, ...]
    equality: bool
    bound: int

    def emit(self, literal: int, guard: int) -> None:
        owner, weights, variables, equality, bound = self
        if literal > 0:
            owner.add_row(weights, variables, bound, bound if equality else None, guard)
        elif equality:
            owner.add_disequality(weights, variables, bound, guard)
        else:
            owner.add_row(weights, variables, None, bound - 1, guard)


class Comparisons:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._problem = circuit.problem
        self.choices: dict[int, Choice] = {}
        # An auxiliary integer joins the problem when something first uses it.
        self.definitions: dict[int, Callable[[], None]] = {}
        self.used_integers: dict[int, None] = {}
        self._tests: dict[Test, int] = {}
        self._rows: dict[RowGate, int] = {}
        self._lookups: set[tuple[int, ...]] = set()

    def is_zero(self, total: Sum) -> int:
        return self._compare(total, True)

    def at_most_zero(self, total: Sum) -> int:
        return -self._compare(Sum(total.weights, total.constant - 1), False)

    def _compare(self, total: Sum, equality: bool) -> int:
        """The literal of `total = 0` or `total >= 0`."""
        if len(total.weights) <= 1:
            sign, test = self._reduce(total, equality, 0)
            return sign * (self.test(test) if test else TRUE)
        lower, upper, _ = domain_of(total, self._problem.domains)
        if (upper is not None and upper < 0) or (equality and lower is not None and lower > 0):
            return FALSE
        if not equality and lower is not None and lower >= 0:
            return TRUE
        variables, weights = zip(*sorted(total.weights.items()))
        divisor = gcd(*weights)
        if equality and total.constant % divisor:
            return FALSE
        bound, sign = -(total.constant // divisor), 1
        if weights[0] < 0:
            divisor = -divisor
            bound, sign = (-bound, 1) if equality else (1 - bound, -1)
        if divisor != 1:
            weights = tuple([weight // divisor for weight in weights])
        gate = RowGate(self, weights, variables, equality, bound)
        if gate not in self._rows:
            self._rows[gate] = self._circuit.new_gate(gate)
            self._circuit.note_uses(variables * 2)
        return sign * self._rows[gate]

    def _reduce(self, total: Sum, equality: bool, value: int) -> tuple[int, Test | None]:
        """Compare a sum of at most one variable with `value`.

        Gives a sign and a test, or a literal and None.
        """
        value -= total.constant
        if not total.weights:
            return TRUE if (value == 0 if equality else value <= 0) else FALSE, None
        ((variable, weight),) = total.weights.items()
        domain = self._problem.domains.get(variable)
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

    def test(self, wanted: Test) -> int:
        """The literal of a test. One on an `ite` is pushed to its leaves."""
        known, stack = self._tests, [wanted]
        while stack:
            test = stack[-1]
            if test not in known:
                variable, equality, value = test
                choice = self.choices.get(variable)
                if choice is None:
                    known[test] = self._circuit.new_gate(ValueGate(self, test))
                else:
                    then, then_test = self._reduce(choice.then, equality, value)
                    other, other_test = self._reduce(choice.otherwise, equality, value)
                    if then_test and then_test not in known:
                        stack.append(then_test)
                        continue
                    if other_test and other_test not in known:
                        stack.append(other_test)
                        continue
                    known[test] = self._circuit.branch(
                        choice.condition,
                        then * known[then_test] if then_test else then,
                        other * known[other_test] if other_test else other,
                    )
            stack.pop()
        return known[wanted]

    def emit_test(self, test: Test, literal: int, guard: int) -> None:
        variable, equality, value = test
        atoms = self._problem.equals if equality else self._problem.at_least
        atoms.setdefault(variable, {})[value] = abs(literal)
        self.use((variable,))
        if guard != literal:
            self._problem.clauses.append((literal,) if guard == TRUE else (-guard, literal))

    def use(self, variables: Iterable[int]) -> None:
        """See to it that these variables have exactly the values that they stand for."""
        for variable in variables:
            if variable not in self._problem.domains:
                self._circuit.require_both(variable)
            elif variable not in self.used_integers:
                self.used_integers[variable] = None
                if variable in self.definitions:
                    self._circuit.defer(self.definitions.pop(variable))

    def impose(self, total: Sum, equality: bool, guard: int = TRUE) -> None:
        """Write `guard -> total = 0` or `guard -> total <= 0`."""
        weights, constant = total
        if len(weights) <= 1:
            literal = self.is_zero(total) if equality else self.at_most_zero(total)
            self._circuit.add_clause((literal,), guard)
            return
        if not equality and self._problem.domains.keys().isdisjoint(weights):
            excess = constant + sum([weight for weight in weights.values() if weight > 0])
            if 0 < excess <= min(map(abs, weights.values())):
                clause = [-x if weight > 0 else x for x, weight in weights.items()]
                self._circuit.add_clause(clause, guard)
                return
        lower = -constant if equality else None
        self.add_row(tuple(weights.values()), tuple(weights), lower, -constant, guard)

    def add_row(
        self,
        weights: tuple[int, ...],
        variables: tuple[int, ...],
        lower: int | None,
        upper: int | None,
        guard: int,
    ) -> None:
        circuit = self._circuit
        self._problem.rows.append(Row(weights, variables, lower, upper, guard, circuit.origin))
        self.use(filter(self._problem.domains.__contains__, variables))
        if circuit.gates.keys().isdisjoint(variables):
            return
        for variable, weight in zip(variables, weights):
            raising = variable if weight > 0 else -variable
            if lower is not None:
                circuit.require(raising)
            if upper is not None:
                circuit.require(-raising)
        self._add_lookup_groups(variables)

    def add_disequality(
        self, weights: tuple[int, ...], variables: tuple[int, ...], value: int, guard: int
    ) -> None:
        if weights == (1, -1) and all(x in self._problem.domains for x in variables):
            origin = self._circuit.origin
            self._problem.all_different.append(AllDifferent(variables, (0, value), guard, origin))
            self.use(variables)
            return
        by_variable = dict(zip(variables, weights))
        below = self.at_most_zero(Sum(by_variable, 1 - value))
        above = -self.at_most_zero(Sum(by_variable, -value))
        self._circuit.add_clause((below, above), guard)

    def _add_lookup_groups(self, variables: tuple[int, ...]) -> None:
        """State that at most one of `x = 1 and y = 1`, `x = 1 and y = 2`, ... holds.

        A sum of such cases is a table look-up, which the encoder then takes as one summand.
        """
        gates = self._circuit.gates
        cases = defaultdict(list)
        for variable in variables:
            gate = gates.get(variable)
            if isinstance(gate, Conjunction):
                parts = [gates.get(operand) for operand in gate.operands]
                tests = [part.test for part in parts if isinstance(part, ValueGate)]
                if len(tests) == len(parts) and all(equality for _, equality, _ in tests):
                    indices = tuple(sorted(index for index, _, _ in tests))
                    if len(set(indices)) == len(indices):
                        cases[indices].append(variable)
        for group in map(tuple, cases.values()):
            if len(group) >= _SMALLEST_LOOKUP and group not in self._lookups:
                self._lookups.add(group)
                row = Row((1,) * len(group), group, None, 1, TRUE, self._circuit.origin)
                self._problem.rows.append(row)
