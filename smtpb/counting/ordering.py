"""The order in which the counter branches.

The cache pays when few constraints are half decided at any time, so the order sweeps the
constraint graph breadth first (Cuthill and McKee, 1969), entering long constraints last.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Sequence
from heapq import heappop, heappush

from smtpb.counting.formula import Formula
from smtpb.problem import TRUE

_LONG = 8
_WIDE_RATIO = 1024
_LONGEST_SWEEP = 128
_WIDEST_CUT = 2


def branching_order(formula: Formula) -> list[int]:
    """Every variable that matters, with the counted ones first."""
    scopes = [[abs(x) for x in clause if abs(x) != TRUE] for clause in formula.clauses]
    digits: defaultdict[int, int] = defaultdict(int)
    for terms, _, _, guard in formula.sums:
        literals = [*(literal for _, literal in terms), guard]
        scopes.append([abs(x) for x in literals if abs(x) != TRUE])
        if terms and terms[0][0] > _WIDE_RATIO * terms[-1][0]:
            # Wide numbers are added digit by digit from the top, so that only a carry is open.
            for weight, literal in terms:
                digits[abs(literal)] = max(digits[abs(literal)], weight.bit_length())
    counted = set(formula.counted)
    swept = _sweep(scopes, formula.counted)
    cuts = _cuts(swept, scopes, counted)
    return sorted(swept, key=lambda x: (x not in counted, -digits[x], -cuts.get(x, 0)))


def _sweep(scopes: Sequence[Sequence[int]], counted: Sequence[int]) -> list[int]:
    places = defaultdict(list)
    for place, scope in enumerate(scopes):
        for variable in scope:
            places[variable].append(place)
    swept: dict[int, None] = {}
    entered: set[int] = set()
    queue: list[tuple[bool, int, int]] = []

    def reach(variable: int) -> None:
        if variable not in swept:
            swept[variable] = None
            for place in places[variable]:
                if place not in entered:
                    entered.add(place)
                    heappush(queue, (len(scopes[place]) > _LONG, len(entered), place))

    for start in (*sorted(counted, key=lambda x: len(places[x])), *places):
        reach(start)
        while queue:
            for variable in scopes[heappop(queue)[2]]:
                reach(variable)
    return list(swept)


def _cuts(
    swept: Sequence[int], scopes: Sequence[Sequence[int]], counted: Container[int]
) -> dict[int, int]:
    """Priorities that halve a long, thin chain again and again; a sweep of it is quadratic."""
    position = {variable: place for place, variable in enumerate(swept)}
    reach = list(range(len(swept)))
    for scope in filter(None, scopes):
        last = max(map(position.__getitem__, scope))
        for variable in scope:
            reach[position[variable]] = max(reach[position[variable]], last)
    cuts: dict[int, int] = {}
    found = furthest = previous = 0
    for place in range(len(swept)):
        # No constraint joins a variable before `place` to one after `furthest`.
        if furthest < place:
            previous = place
        elif place - previous >= _LONGEST_SWEEP and furthest - place < _WIDEST_CUT:
            cut = swept[place : furthest + 1]
            if all(variable in counted for variable in cut):
                found, previous = found + 1, place
                cuts.update(dict.fromkeys(cut, found & -found))
        furthest = max(furthest, reach[place])
    return cuts
