"""Equalities read modulo 2, and solved by Gaussian elimination.

Clause learning needs exponential time for arguments such as "the edges count twice, but the
degrees add up to an odd number". Elimination finds them, with the fixed and equivalent literals
that they imply.
"""

from __future__ import annotations

from smtpb.presolve.clauses import Refuted
from smtpb.presolve.state import State
from smtpb.problem import TRUE, Row

_MOST_ADDITIONS = 100_000
_MOST_COLUMNS = 20_000


def solve_parities(state: State) -> bool:
    facts = (row for _, row in state.live_rows() if row.guard == TRUE)
    rows = [row for row in facts if row.lower is not None and row.lower == row.upper]
    if len(rows) < 2 or sum([len(row.terms) for row in rows]) > 10 * _MOST_COLUMNS:
        return False
    odd = {abs(term) for row in rows for w, term in zip(row.weights, row.terms) if w & 1}
    if len(odd) > _MOST_COLUMNS:
        return False
    # Bit 0 of an equation is its constant. Integers get the high bits, to be eliminated first.
    variables = [TRUE, *sorted(odd, key=lambda variable: (variable in state.domains, variable))]
    places = {variable: place for place, variable in enumerate(variables)}
    changed = False
    for equation in _reduced([_equation(row, places) for row in rows]):
        rest = equation >> 1 << 1
        if rest.bit_count() <= 2 and variables[rest.bit_length() - 1] not in state.domains:
            last = variables[rest.bit_length() - 1] * (1 if equation & 1 else -1)
            first = variables[(rest & -rest).bit_length() - 1]
            if first == abs(last):
                state.fix(last)
            else:
                state.clauses.add((last, first))
                state.clauses.add((-last, -first))
            state.counts["parity"] += 1
            changed = True
    return changed


def _equation(row: Row, places: dict[int, int]) -> int:
    equation = (row.lower or 0) & 1
    for weight, term in zip(row.weights, row.terms):
        if weight & 1:
            equation ^= 1 << places[abs(term)] | (term < 0)
    return equation


def _reduced(equations: list[int]) -> list[int]:
    """Sums of the equations: their reduced echelon form, if the budget reaches that far."""
    pivots: dict[int, int] = {}
    additions = _MOST_ADDITIONS
    for equation in equations:
        while equation.bit_length() in pivots and additions:
            equation ^= pivots[equation.bit_length()]
            additions -= 1
        if equation == 1:
            raise Refuted
        if equation:
            pivots.setdefault(equation.bit_length(), equation)
    done = 0
    for length in sorted(pivots):
        while (earlier := pivots[length] & done) and additions:
            pivots[length] ^= pivots[earlier.bit_length()]
            additions -= 1
        done |= 1 << length - 1
    return list(pivots.values())
