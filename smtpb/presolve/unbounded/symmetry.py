"""Ranges that are sure to hold a solution where only differences between integers matter."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from smtpb.presolve.unbounded.system import Linear, System
from smtpb.problem import TRUE, AllDifferent, Domain

_WIDEST_RANGE = 256  # with more, a narrower guess or exact arithmetic is quicker


def fix_origins(system: System) -> int:
    """If shifting all of a component keeps every constraint, one of its integers may be 0."""
    changes = 0
    for members, rows, distincts in _plain_components(system):
        if any(system.problem.domains[x] != Domain() or system.count_atoms(x) for x in members):
            continue
        if any(sum([a for x, a in row.weights.items() if x in members]) for row in rows):
            continue
        if all(members.issuperset(distinct.variables) for distinct in distincts):
            # The one that most facts are stated against gives the others the tightest bounds.
            facts = Counter(x for row in rows if row.guard == TRUE for x in row.weights)
            origin = max(members, key=lambda x: (facts[x], len(system.uses[x]), -x))
            changes += system.narrow(origin, 0, 0)
    return changes


def small_model_ranges(system: System) -> int:
    """Pnueli, Rodeh, Strichman and Siegel, "The small model property" (2002), and its like."""
    changes = 0
    for members, rows, distincts in _plain_components(system):
        domain = _equality_values(system, members, rows, distincts)
        domain = domain or _difference_range(system, members, rows, distincts)
        if domain is not None and (domain.size or 0) <= _WIDEST_RANGE:
            for x in members:
                system.problem.domains[x] = system.problem.domains[x].intersection(domain)
                if system.problem.domains[x].size == 0:
                    system.refute()
            changes += len(members)
    return changes


def _plain_components(
    system: System,
) -> Iterator[tuple[set[int], list[Linear], list[AllDifferent]]]:
    """The components that only rows, atoms and `distinct` read, with those constraints."""
    problem = system.problem
    excluded = system.observed.union(
        *(table.variables for table in problem.tables),
        *(product[:3] for product in problem.products),
    )
    places = defaultdict(list)
    for place, distinct in enumerate(problem.all_different):
        for x in distinct.variables:
            places[x].append(place)
    for component in system.components():
        if excluded.isdisjoint(component):
            rows = [system.rows[n] for n in {n for x in component for n in system.uses[x]}]
            distincts = [
                problem.all_different[p] for p in {p for x in component for p in places[x]}
            ]
            yield set(component), rows, distincts


def _equality_values(
    system: System, members: set[int], rows: list[Linear], distincts: list[AllDifferent]
) -> Domain | None:
    """Integers only tested for equality need the constants, and one more value each."""
    problem = system.problem
    if any(problem.domains[x] != Domain() or problem.at_least.get(x) for x in members):
        return None
    if any(len(set(d.offsets)) > 1 or not members.issuperset(d.variables) for d in distincts):
        return None
    constants = {value for x in members for value in problem.equals.get(x, ())}
    for weights, lower, upper, _, _ in rows:
        if lower is None or lower != upper or not members.issuperset(weights):
            return None
        if len(weights) == 1:
            constants.add(lower * sum(weights.values()))
        elif lower or sorted(weights.values()) != [-1, 1]:
            return None
    fresh = [value for value in range(len(constants) + len(members)) if value not in constants]
    return Domain.of([*constants, *fresh[: len(members)]])


def _difference_range(
    system: System, members: set[int], rows: list[Linear], distincts: list[AllDifferent]
) -> Domain | None:
    """Whatever holds in a solution is a set of facts `x >= a`, `x <= b` and `x >= y + c`.

    No chain of them spans more than the sum of each integer's largest `c`. So adding
    `x >= min(b) - span` keeps them satisfiable, and their least solution is within the span of the
    largest lower bound.
    """
    problem = system.problem
    floors, ceilings = [], []
    gaps = dict.fromkeys(members, 0)
    for x in members:
        lower, upper, _ = problem.domains[x]
        floors += [] if lower is None else [lower]
        ceilings += [] if upper is None else [upper]
        floors += [*problem.at_least.get(x, ()), *(c + 1 for c in problem.equals.get(x, ()))]
        ceilings += [c - 1 for c in (*problem.at_least.get(x, ()), *problem.equals.get(x, ()))]
    for distinct in distincts:
        if not members.issuperset(distinct.variables):
            return None
        highest = max(distinct.offsets)
        for x, offset in zip(distinct.variables, distinct.offsets):
            gaps[x] = max(gaps[x], highest - offset + 1)
    for weights, limit in (side for row in rows for side in row.sides()):
        own = sorted((a, x) for x, a in weights.items() if x in members)
        limit -= sum(_most(system, x, a) for x, a in weights.items() if x not in members)
        signs = [a for a, _ in own]
        if signs == [-1, 1]:
            gaps[own[0][1]] = max(gaps[own[0][1]], -limit)
        elif signs == [-1]:
            floors.append(-limit)
        elif signs == [1]:
            ceilings.append(limit)
        else:
            return None
    span = sum(gaps.values())
    start = min(ceilings) - span if ceilings else max(floors, default=0)
    return Domain(start, max([start, *floors]) + span)


def _most(system: System, x: int, weight: int) -> int:
    """The largest value of a bounded summand."""
    lower, upper, _ = system.problem.domains.get(x, Domain(0, 1))
    assert lower is not None and upper is not None
    return max(weight * lower, weight * upper)
