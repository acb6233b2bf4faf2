"""Deciding a problem without encoding its wide integers.

The SAT solver sees only the guards and atoms of their constraints. Exact arithmetic checks what a
model switches on, and either finds the integers or adds clauses that the problem implies. No range
is guessed, so a refutation stands.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from smtpb.encode.encoder import Encoder
from smtpb.problem import TRUE, Assignment, Problem, Row, Table
from smtpb.problem.postsolve import restore
from smtpb.search.context import Context, Verdict
from smtpb.search.linear.lemmas import add_tangent, differs, pair_differs, refine
from smtpb.search.linear.simplex import Budget, WorkSpentError
from smtpb.search.linear.theory import Theory
from smtpb.search.relaxation import halve
from smtpb.search.sat import Sat
from smtpb.stats import Stats

_WORK_PER_MODEL = 500


class Refinement:
    """A search that can be continued. Close it after use."""

    def __init__(self, problem: Problem, wide: Iterable[int], context: Context) -> None:
        self._steps = problem.steps
        self._stats = context.stats
        encoded, self._exact = halve(problem, wide)
        self._shared = [x for x in self._exact.domains if x in encoded.domains]
        self._budget = Budget()
        with self._stats.stage("encode"):
            self._encoder = Encoder(context.options, Stats())
            self._encoder.add(encoded)
            self._cnf = self._encoder.cnf
            self._theory = Theory(self._cnf, self._budget)
            self._state_constraints()
        guards = {row.guard for row in self._exact.rows}
        self._phases = sorted(-guard for guard in guards - {TRUE} if -guard not in guards)
        self._sat = Sat(self._cnf, "cadical", context.options.seed)

    def close(self) -> None:
        self._sat.close()

    def search(self, assumptions: Sequence[int], work: int, conflicts: int) -> Verdict | None:
        """The verdict, or None once the work or the conflicts of one SAT call run out."""
        self._budget.left = work
        try:
            while True:
                with self._stats.stage("solve"):
                    satisfiable = self._sat.solve(assumptions, conflicts, self._phases)
                self._phases = []
                if not satisfiable:
                    return None if satisfiable is None else Verdict(None, tuple(self._sat.core))
                self._stats.counts["search"]["models checked by arithmetic"] += 1
                with self._stats.stage("arithmetic"):
                    assignment = self._complete(self._sat.model.ljust(self._cnf.top + 1, b"\0"))
                if assignment is not None:
                    restore(self._steps, assignment)
                    return Verdict(assignment)
                self._budget.spend(_WORK_PER_MODEL + self._cnf.top + len(self._cnf.clauses) // 4)
        except WorkSpentError:
            return None

    def _complete(self, model: bytes) -> Assignment | None:
        """A solution that extends the model, or None after clauses that rule the model out."""
        # Conflicts that do not depend on the values of shared integers say more, so come first.
        values = self._theory.check(model)
        if values is None:
            return None
        assignment = self._encoder.assignment(model)
        if any(values.get(x, 0) != assignment[x] for x in self._shared):
            values = self._theory.check(model, [self._pin(x, assignment[x]) for x in self._shared])
            if values is None:
                return None
        for x in self._exact.domains:
            assignment[x] = values.get(x, 0)
        return None if refine(self._theory, self._exact, assignment) else assignment

    def _pin(self, x: int, value: int) -> tuple[int, int, int, int]:
        integer = self._encoder.integers[x]
        return x, value, integer.at_least(value), -integer.at_least(value + 1)

    def _state_constraints(self) -> None:
        exact, theory = self._exact, self._theory
        for x, (lower, upper, sparse) in exact.domains.items():
            self._state_row(Row((1,), (x,), lower, upper))
            for below, above in zip(sparse or (), (sparse or ())[1:]):
                if above > below + 1:
                    theory.add_lemma(
                        (theory.at_most({x: 1}, below), theory.at_least({x: 1}, above))
                    )
        for x, atoms in exact.at_least.items():
            for value, literal in atoms.items():
                self._define(literal, theory.at_least({x: 1}, value))
        for x, atoms in exact.equals.items():
            for value, literal in atoms.items():
                self._state_row(Row((1,), (x,), value, value, literal))
                self._cnf.add(differs(theory, {x: 1}, value, -literal))
        for row in exact.rows:
            self._state_row(row)
        terms = {abs(term) for row in exact.rows for term in row.terms}
        for boolean in sorted(terms - exact.domains.keys()):
            self._state_row(Row((1,), (boolean,), 0, 1))
            self._define(boolean, theory.at_least({boolean: 1}, 1))
        for distinct in exact.all_different:
            if len(distinct.variables) == 2:
                self._cnf.add(pair_differs(theory, distinct, 0, 1))
        for table in exact.tables:
            self._state_table(table)
        for product in exact.products:
            add_tangent(theory, product, 0, 0)

    def _define(self, literal: int, bound: int) -> None:
        self._theory.enforce(literal, bound)
        self._theory.enforce(-literal, -bound)

    def _state_row(self, row: Row) -> None:
        weights: dict[int, int] = {}
        constant = 0
        for weight, term in zip(row.weights, row.terms):
            if term < 0:
                constant += weight
            weights[abs(term)] = weights.get(abs(term), 0) + (weight if term > 0 else -weight)
        if row.lower is not None:
            self._theory.enforce(row.guard, self._theory.at_least(weights, row.lower - constant))
        if row.upper is not None:
            self._theory.enforce(row.guard, self._theory.at_most(weights, row.upper - constant))

    def _state_table(self, table: Table) -> None:
        selectors = self._cnf.new_variables(len(table.rows))
        self._cnf.add((-table.guard, *selectors))
        for selector, values in zip(selectors, table.rows):
            for x, value in zip(table.variables, values):
                self._state_row(Row((1,), (x,), value, value, selector))
