"""An integer that is only compared with constants needs one value for each way to compare."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection

from smtpb.presolve.unbounded.system import System
from smtpb.problem import Domain


def compress_domains(system: System) -> int:
    problem = system.problem
    changes = 0
    for x, domain in problem.domains.items():
        if x in system.held or x in system.in_bounded_rows or system.uses.get(x):
            continue
        thresholds = sorted(problem.at_least.get(x, ()))
        smaller = _representatives(domain, problem.equals.get(x, ()), thresholds)
        if smaller.size != domain.size:
            problem.domains[x] = smaller
            changes += 1
    return changes


def _representatives(domain: Domain, constants: Collection[int], thresholds: list[int]) -> Domain:
    # A class has an end next to a constant or a threshold, unless it is the whole domain.
    near = [value + step for value in (*constants, *thresholds) for step in (-1, 0, 1)]
    classes: dict[tuple[int, int | None], int] = {}
    for value in domain.sparse or sorted([domain.nearest_zero(), *near], key=abs):
        if domain.has(value):
            outcome = bisect_right(thresholds, value), value if value in constants else None
            classes.setdefault(outcome, value)
    return Domain.of(classes.values())
