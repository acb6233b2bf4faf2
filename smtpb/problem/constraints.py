"""The kinds of constraint. `origin` is the index of the assertion behind one, or -1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

TRUE = 1
FALSE = -1

Clause = Sequence[int]  # never changed in place, so stages can share it
Assignment = list[int]  # by variable: 0 or 1 for a Boolean, the value for an integer


class Affine(NamedTuple):
    """`constant + sum(weight * term)`. A term is an integer variable, or a literal as 0 or 1."""

    weights: tuple[int, ...] = ()
    terms: tuple[int, ...] = ()
    constant: int = 0

    def value(self, assignment: Assignment) -> int:
        return self.constant + sum(
            weight * (assignment[term] if term > 0 else 1 - assignment[-term])
            for weight, term in zip(self.weights, self.terms)
        )


class Row(NamedTuple):
    """`guard -> lower <= sum(weight * term) <= upper`, with None for an open side.

    Terms are as in `Affine`; a row over literals alone is a PB constraint. Weights have any
    sign, and a variable may repeat. An unguarded row with unit weights and upper bound 1 is an
    at-most-one group, which the encoder exploits in other rows.
    """

    weights: tuple[int, ...]
    terms: tuple[int, ...]
    lower: int | None
    upper: int | None
    guard: int = TRUE
    origin: int = -1


class AllDifferent(NamedTuple):
    """`guard ->` the integer variables, each plus its offset, are pairwise different."""

    variables: tuple[int, ...]
    offsets: tuple[int, ...]
    guard: int = TRUE
    origin: int = -1


class Table(NamedTuple):
    """`guard ->` the integer variables together equal one of the rows."""

    variables: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]
    guard: int = TRUE
    origin: int = -1


class Product(NamedTuple):
    """`result = left * right`, over integer variables."""

    result: int
    left: int
    right: int
    origin: int = -1
