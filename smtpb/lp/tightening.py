"""What the LP's optimum tells the SAT encoding.

The dual multipliers rewrite `cost <= cutoff` as "the columns' distances from their better ends
and the rows' slacks, each at its price, add up to at most the gap". What the gap cannot pay for
is fixed or made tight, and the rest is a row with a small bound.
"""

from __future__ import annotations

from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from smtpb.lp.matrix import Floats
from smtpb.lp.program import Optimum, Program

_LARGEST_DENOMINATOR = 5040
_MOST_DUAL_VALUES = 200
_ROUNDED_GAP = 24

# Weights, variables, lower and upper bound. A negative variable -k is the k-th new slack.
PlainRow = tuple[list[int], list[int], int | None, int | None]


class Tightening(NamedTuple):
    rows: list[PlainRow]
    slack_ranges: list[int]
    replaces_goal: bool  # the rows imply `cost <= cutoff`


def tighten(program: Program, optimum: Optimum, variables: list[int]) -> Tightening:
    """The rows hold together with the reduced-cost bounds, which this applies to the program."""
    bound = optimum.bound
    if denominator := _common_denominator(optimum.duals):
        bound = program.matrix.bound(optimum.duals, program.lower, program.upper, True, denominator)
    gap = program.gap(bound)
    if gap < 0:
        return Tightening([([], [], 1, None)], [], True)
    plain_gap = program.cutoff - int(
        program.cost @ np.where(program.cost > 0, program.lower, program.upper)
    )
    program.fix_by_reduced_cost(bound)
    columns = np.flatnonzero(bound.reduced * (program.upper > program.lower)).tolist()
    rows: list[PlainRow] = []
    priced = []
    for index in np.flatnonzero(bound.multipliers).tolist():
        row, price = program.matrix.rows[index], int(bound.multipliers[index])
        side = row.lower if price > 0 else row.upper
        if row.lower != row.upper:
            terms = [variables[column] for column in row.columns]
            if abs(price) > gap:
                rows.append((row.weights, terms, side, side))
            else:
                priced.append((price, row.weights, terms, side))
    reduced = [int(bound.reduced[column]) for column in columns]
    unit = gcd(*reduced, *(entry[0] for entry in priced)) or gap + 1
    exact = gap // unit <= max(_ROUNDED_GAP, plain_gap // 2)
    if not exact:
        if not plain_gap or gap >= bound.scale * plain_gap // 2:
            return Tightening(rows, [], False)
        unit = gap // _ROUNDED_GAP + 1
    weights, terms, most = [], [], gap // unit
    for column, price in zip(columns, reduced):
        if weight := abs(price) // unit * (1 if price > 0 else -1):
            weights.append(weight)
            terms.append(variables[column])
            most += weight * int((program.lower if price > 0 else program.upper)[column])
    slack_ranges: list[int] = []
    for price, row_weights, row_terms, side in priced:
        if abs(price) >= unit:
            slack_ranges.append(gap // abs(price))
            sign, least, greatest = (-1, None, side) if price > 0 else (1, side, None)
            rows.append(([*row_weights, sign], [*row_terms, -len(slack_ranges)], least, greatest))
            weights.append(abs(price) // unit)
            terms.append(-len(slack_ranges))
    return Tightening([*rows, (weights, terms, None, most)], slack_ranges, exact)


def _common_denominator(duals: Floats) -> int | None:
    values = np.unique(np.round(duals % 1, 7)).tolist()
    if len(values) > _MOST_DUAL_VALUES:
        return None
    fractions = [Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in values]
    denominator = lcm(*(fraction.denominator for fraction in fractions))
    close = all(abs(fraction - value) < 1e-6 for fraction, value in zip(fractions, values))
    return denominator if close and denominator <= _LARGEST_DENOMINATOR else None
