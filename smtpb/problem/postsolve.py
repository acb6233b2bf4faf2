"""How presolve's changes are undone on a model. Steps are plain data, so a file can hold them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from smtpb.problem.constraints import Affine, Assignment


class Definition(NamedTuple):
    """The removed `variable`, Boolean or integer, equals `expression`."""

    variable: int
    expression: Affine

    def value(self, assignment: Assignment) -> int:
        return self.expression.value(assignment)


Step: TypeAlias = Definition


def restore(steps: Sequence[Step], assignment: Assignment) -> None:
    """Give the removed variables their values, the last one removed first."""
    for step in reversed(steps):
        assignment[step.variable] = step.value(assignment)
