"""Sums in the one form that the encodings take, and the cheap rewrites of `sum <= bound`."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import gcd
from operator import neg

from smtpb.encode.cnf import Cnf
from smtpb.encode.view import View
from smtpb.problem import FALSE, TRUE

# An ordered view: ascending positive values, and for each the literal "at least this much".
Summand = tuple[tuple[int, ...], tuple[int, ...]]
Sum = Sequence[Summand]

UNIT = (1,)


class Orderer:
    """Turns views into summands. An unordered view gets a ladder of literals, built once."""

    def __init__(self, cnf: Cnf) -> None:
        self._cnf = cnf
        self._ladders: dict[tuple[tuple[int, ...], int | None], tuple[int, ...]] = {}

    def summands(self, views: Iterable[View]) -> tuple[list[Summand], int]:
        """The sum of `views` as summands and a constant."""
        summands = []
        constant = 0
        for values, literals, ordered, zero in views:
            if not ordered and len(values) > 1:
                values, literals = self._ordered(values, literals, zero)
            if TRUE in literals or FALSE in literals:
                least, values, literals = _without_constants(values, literals)
                constant += least
            if values:
                summands.append((tuple(values), tuple(literals)))
        return summands, constant

    def _ordered(
        self, values: Sequence[int], literals: Sequence[int], zero: int | None
    ) -> tuple[Sequence[int], Sequence[int]]:
        key = tuple(literals), zero
        if key not in self._ladders:
            self._ladders[key] = self._ladder(*key)
        first_rung = dict(zip(reversed(values), reversed(self._ladders[key])))
        return list(reversed(first_rung)), list(reversed(first_rung.values()))

    def _ladder(self, literals: tuple[int, ...], zero: int | None) -> tuple[int, ...]:
        lowest = self._cnf.new_variable() if zero is None else -zero
        rungs = (lowest, *self._cnf.new_variables(len(literals) - 2), literals[-1])
        for x, rung, above in zip(literals, rungs, rungs[1:]):
            self._cnf.clauses += [(-x, rung), (-above, rung), (-rung, x, above), (-x, -above)]
        return rungs


def _without_constants(
    values: Sequence[int], literals: Sequence[int]
) -> tuple[int, Sequence[int], Sequence[int]]:
    least = max((value for value, x in zip(values, literals) if x == TRUE), default=0)
    start = bisect_right(values, least)
    stop = literals.index(FALSE) if FALSE in literals else len(literals)
    return least, [value - least for value in values[start:stop]], literals[start:stop]


def total_of(summands: Sum) -> int:
    return sum([values[-1] for values, _ in summands])


def is_evenly_spaced(values: tuple[int, ...]) -> bool:
    """Whether these look like the values of one integer, not of a group of weighted literals."""
    return values[-1] == values[0] * len(values)


def mirrored(summands: Sum) -> list[Summand]:
    """The summands of `total - sum`, which turn a lower bound into an upper one."""
    return [
        (values, (-literals[0],))
        if len(values) == 1
        else (
            (*[values[-1] - value for value in values[-2::-1]], values[-1]),
            tuple(map(neg, literals[::-1])),
        )
        for values, literals in summands
    ]


def heaviest_first(summands: Sum) -> tuple[Summand, ...]:
    """An order that does not depend on the one given, and that mirroring keeps."""
    return tuple(sorted(summands, key=lambda s: (-s[0][-1], abs(s[1][0]) + abs(s[1][-1]))))


def truncated(summands: Sum, bound: int) -> tuple[list[Summand], list[int]]:
    """The summands without their values above `bound`, and the literals that must be false."""
    kept, excluded = [], []
    for summand in summands:
        values, literals = summand
        if values[-1] <= bound:
            kept.append(summand)
            continue
        count = bisect_right(values, bound)
        excluded.append(literals[count])
        if count:
            kept.append((values[:count], literals[:count]))
    return kept, excluded


def saturated(summands: Sum, excess: int) -> list[Summand]:
    """For a total that is `excess` above its bound: no summand need give up more than that."""
    result = []
    for values, literals in summands:
        if (base := values[-1] - excess) > 0:
            start = bisect_right(values, base)
            values, literals = tuple([value - base for value in values[start:]]), literals[start:]
        result.append((values, literals))
    return result


def divided(summands: Sum) -> tuple[Sum, int]:
    """The summands over their greatest common divisor, and that divisor."""
    divisor = 0
    for values, _ in summands:
        divisor = gcd(divisor, *values)
        if divisor == 1:
            return summands, 1
    scaled = [(tuple([v // divisor for v in values]), literals) for values, literals in summands]
    return scaled, divisor or 1


def as_cardinality(summands: Sum, bound: int) -> int | None:
    """The count k, if `sum <= bound` says only that at most k of its literals are true."""
    weights = sorted([values[0] for values, _ in summands if len(values) == 1])
    if len(weights) < len(summands):
        return None
    count = bisect_right(list(accumulate(weights)), bound)
    return count if sum(weights[len(weights) - count :]) <= bound else None


def suffix_totals(summands: Sum) -> list[int]:
    """For each position, and one past the end, the most that the summands from there add."""
    return list(accumulate([values[-1] for values, _ in reversed(summands)], initial=0))[::-1]
