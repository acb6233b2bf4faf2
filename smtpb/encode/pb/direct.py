"""The direct encoding: a clause for each least way to pass the bound, and no new variables.

Its size is the product of the numbers of values of all summands but one, so it suits two or
three integers or a handful of literals. GAC. Tamura, Taga, Kitagawa and Banbara, "Compiling
finite linear CSP into SAT" (2009).
"""

from __future__ import annotations

from bisect import bisect_right
from math import prod

from smtpb.encode.cnf import Cnf, unless
from smtpb.encode.summands import Sum, Summand, suffix_totals

# What the remaining summands may still add, after the choices that a clause so far negates.
Partial = tuple[int, tuple[int, ...]]


def direct_size(summands: Sum) -> int:
    """A ceiling on the number of clauses, whatever the bound."""
    return prod(sorted([len(values) + 1 for values, _ in summands])[:-1])


def write_direct(cnf: Cnf, summands: Sum, bound: int, guard: int) -> None:
    if len(summands) == 1:
        values, literals = summands[0]
        cnf.add((*unless(guard), -literals[bisect_right(values, bound)]))
        return
    # The summand with the most values goes last, where it adds no factor to the size.
    summands = sorted(summands, key=lambda summand: (len(summand[0]), -summand[0][-1]))
    partials = [(bound, unless(guard))]
    for (values, literals), rest in zip(summands[:-2], suffix_totals(summands)[1:]):
        extended: list[Partial] = []
        for room, clause in partials:
            if room < rest:
                extended.append((room, clause))
            start, stop = bisect_right(values, room - rest), bisect_right(values, room)
            extended += [(room - values[i], (*clause, -literals[i])) for i in range(start, stop)]
            if stop < len(values):
                cnf.add((*clause, -literals[stop]))
        partials = extended
    write_pairs(cnf, summands[-2], summands[-1], partials)


def write_pairs(cnf: Cnf, first: Summand, second: Summand, partials: list[Partial]) -> None:
    """For each room and clause, write `clause or first + second <= room`."""
    (values, literals), (other_values, other_literals) = first, second
    most = other_values[-1]
    dense = most == len(other_values)
    negated = [-literal for literal in other_literals]
    clauses = cnf.clauses
    for room, clause in partials:
        if room < most:
            clauses.append((*clause, negated[bisect_right(other_values, room)]))
        start, stop = bisect_right(values, room - most), bisect_right(values, room)
        pairs = zip(values[start:stop], literals[start:stop])
        if dense:
            clauses += [(*clause, -x, negated[room - value]) for value, x in pairs]
        else:
            previous = bisect_right(other_values, room)
            for value, x in pairs:
                if (index := bisect_right(other_values, room - value)) != previous:
                    clauses.append((*clause, -x, negated[index]))
                    previous = index
        if stop < len(values):
            clauses.append((*clause, -literals[stop]))
