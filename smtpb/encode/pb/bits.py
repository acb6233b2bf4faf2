"""Summands as weighted literals, for the encodings that add digit by digit."""

from __future__ import annotations

from itertools import groupby
from math import gcd
from operator import sub

from smtpb.encode.cnf import Cnf
from smtpb.encode.summands import Sum


def _binary_weights(values: tuple[int, ...]) -> list[int] | None:
    """The place values of a summand in binary, if they are much fewer than its steps."""
    unit = gcd(*values)
    width = (values[-1] // unit).bit_length()
    return [unit << place for place in range(width)] if width + 2 < len(values) else None


def weights_of(summands: Sum) -> list[int]:
    """The weights that `weighted_literals` will give."""
    weights: list[int] = []
    for values, _ in summands:
        if len(values) == 1:
            weights += values
        else:
            weights += _binary_weights(values) or map(sub, values, (0, *values))
    return weights


def weighted_literals(cnf: Cnf, summands: Sum) -> list[tuple[int, int]]:
    """Pairs of a weight and a literal with the same sum: a summand's steps, or its bits."""
    pairs: list[tuple[int, int]] = []
    for values, literals in summands:
        if len(values) == 1:
            pairs.append((values[0], literals[0]))
        elif weights := _binary_weights(values):
            pairs += [(weight, _bit(cnf, values, literals, weight)) for weight in weights]
        else:
            pairs += zip(map(sub, values, (0, *values)), literals)
    return pairs


def _bit(cnf: Cnf, values: tuple[int, ...], literals: tuple[int, ...], weight: int) -> int:
    bit = cnf.new_variable()
    signs = [-bit, *[bit if value // weight & 1 else -bit for value in values]]
    start = 0
    for sign, run in groupby(signs):
        stop = start + len(list(run))
        reached = (-literals[start - 1],) if start else ()
        cnf.add((sign, *reached, *literals[stop - 1 : stop]))
        start = stop
    return bit
