"""Pure literals and dual fixing: a variable that only helps in one direction goes that way.

This loses models, but keeps satisfiability under any values of the frozen variables, and makes
no objective worse.
"""

from __future__ import annotations

from itertools import chain

from smtpb.presolve.state import State
from smtpb.problem import Domain


def fix_dominated(state: State) -> bool:
    wanted = _wanted(state)
    fixed = 0
    for term in sorted([term for term in wanted if -term not in wanted]):
        variable = abs(term)
        if variable in state.frozen or variable in state.values:
            continue
        domain = state.domains.get(variable)
        if domain is None:
            state.fix(term)
        elif (end := domain.upper if term > 0 else domain.lower) is not None:
            state.restrict(variable, Domain(end, end))
        else:
            continue
        fixed += 1
    state.counts["dominate"] += fixed
    return fixed > 0


def _wanted(state: State) -> set[int]:
    """The variables that something wants raised, and the negations of those it wants lowered."""
    wanted = set(chain.from_iterable(state.clauses.compact()))
    either_way: set[int] = set()
    opposed: set[int] = set()
    for _, row in state.live_rows():
        opposed.add(row.guard)
        rising = row.terms
        if min(row.weights) < 0:
            rising = tuple([t if weight > 0 else -t for weight, t in zip(row.weights, rising)])
        if row.lower is not None:
            wanted.update(rising)
        if row.upper is not None:
            opposed.update(rising)
    for weights, terms, _ in state.problem.objectives:
        opposed.update([term if weight > 0 else -term for weight, term in zip(weights, terms)])
    for table in (state.problem.equals, state.problem.at_least):
        for variable, atoms in table.items():
            if atoms:
                either_way.add(variable)
                either_way.update(atoms.values())
    for variables, _, guard, _ in chain(state.all_different.values(), state.tables.values()):
        either_way.update(variables)
        opposed.add(guard)
    for product in state.products.values():
        either_way.update(product[:3])
    return wanted.union(either_way, [-term for term in opposed | either_way])
