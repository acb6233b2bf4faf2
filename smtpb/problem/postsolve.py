"""How presolve's changes are undone on a model. Steps are plain data, so a file can hold them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from smtpb.problem.constraints import Affine, Assignment, Row
from smtpb.problem.domain import Domain


class Definition(NamedTuple):
    """The removed `variable`, Boolean or integer, equals `expression`."""

    variable: int
    expression: Affine

    def value(self, assignment: Assignment) -> int:
        return self.expression.value(assignment)


class Between(NamedTuple):
    """The removed integer `variable` is the value nearest zero that meets the `rows`."""

    variable: int
    rows: tuple[Row, ...]

    def value(self, assignment: Assignment) -> int:
        allowed = Domain()
        for weights, terms, lower, upper, guard, _ in self.rows:
            if assignment[abs(guard)] == (guard > 0):
                own = weights[terms.index(self.variable)]
                rest = Affine(weights, terms).value(assignment) - own * assignment[self.variable]
                least, most = (lower, upper) if own > 0 else (upper, lower)
                allowed = allowed.within(
                    None if least is None else -((rest - least) // own),
                    None if most is None else (most - rest) // own,
                )
        return allowed.nearest_zero()


Step: TypeAlias = Definition | Between


def literals_read(step: Step) -> Sequence[int]:
    """The literals and integers whose values `step` depends on."""
    if isinstance(step, Definition):
        return step.expression.terms
    return [term for row in step.rows for term in (*row.terms, row.guard)]


def restore(steps: Sequence[Step], assignment: Assignment) -> None:
    """Give the removed variables their values, the last one removed first."""
    for step in reversed(steps):
        assignment[step.variable] = step.value(assignment)
