"""Linear sums over the problem's variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from smtpb.problem import FALSE, TRUE, Affine, Domain


class Sum(NamedTuple):
    """Non-zero weights by variable, Boolean or integer, and a constant. Never changed in place."""

    weights: dict[int, int]
    constant: int = 0

    def affine(self) -> Affine:
        return Affine(tuple(self.weights.values()), tuple(self.weights), self.constant)


def constant_sum(value: int) -> Sum:
    return Sum({}, value)


def indicator(literal: int) -> Sum:
    """1 if the literal is true, else 0."""
    if literal in (TRUE, FALSE):
        return constant_sum(int(literal == TRUE))
    return Sum({literal: 1}) if literal > 0 else Sum({-literal: -1}, 1)


def combine(parts: Iterable[tuple[Sum, int]], constant: int = 0) -> Sum:
    """Add up sums, each with its scale."""
    weights: dict[int, int] = {}
    for (part_weights, part_constant), scale in parts:
        constant += scale * part_constant
        for variable, weight in part_weights.items():
            weights[variable] = weights.get(variable, 0) + scale * weight
    if not all(weights.values()):
        weights = {variable: weight for variable, weight in weights.items() if weight}
    return Sum(weights, constant)


def difference(left: Sum, right: Sum) -> Sum:
    return combine(((left, 1), (right, -1)))


def domain_of(total: Sum, domains: Mapping[int, Domain], most_values: int = 0) -> Domain:
    """The range of a sum. Its holes are kept if it is one variable with few enough values."""
    if len(total.weights) == 1 and most_values:
        ((variable, weight),) = total.weights.items()
        domain = domains.get(variable, _BIT)
        if weight == 1 and not total.constant:
            return domain
        if domain.size is not None and domain.size <= most_values:
            return Domain.of([total.constant + weight * value for value in domain.values()])
    lower: int | None = total.constant
    upper: int | None = total.constant
    for variable, weight in total.weights.items():
        least, most, _ = domains.get(variable, _BIT)
        if weight < 0:
            least, most = most, least
        lower = None if lower is None or least is None else lower + weight * least
        upper = None if upper is None or most is None else upper + weight * most
    return Domain(lower, upper)


_BIT = Domain(0, 1)
