"""Minimising by a series of decision problems, for as long as integers are unbounded or wide.

Each is a problem of its own, with the bound on the cost as a fact. So the decision procedure's
promise carries over: a refutation, and with it an optimum, never rests on a guessed range.
"""

from __future__ import annotations

from collections.abc import Callable

from smtpb.problem import Problem
from smtpb.search.context import Context, Verdict
from smtpb.search.decide import decide
from smtpb.search.optimise.costs import capped, cost_range, is_bounded
from smtpb.search.optimise.incumbent import Incumbent
from smtpb.search.optimise.rays import proves_unbounded
from smtpb.search.optimise.schedule import minimise_bounded
from smtpb.search.optimise.targets import Targets
from smtpb.search.wide import try_arithmetic

_WIDE = 1 << 11


def minimise(
    problem: Problem, best: Incumbent, context: Context, simplify: Callable[[Problem], Problem]
) -> None:
    """Search until `best` is settled. `simplify` presolves a problem and derives its ranges."""
    targets = Targets()
    while not best.settled:
        if problem.refuted:
            best.exhaust()
            return
        least, _ = cost_range(problem)
        if least is not None:
            best.raise_lower(least)
        if best.settled:
            return
        if is_bounded(problem) and all((d.size or 0) < _WIDE for d in problem.domains.values()):
            break
        target = None if best.upper is None else targets.next(best.lower, best.upper)
        verdict = _ask(problem, target, context, simplify)
        if verdict is None:
            break
        if verdict.assignment is not None:
            cost = problem.objectives[0].value(verdict.assignment)
            best.offer(verdict.assignment, cost)
            best.publish()
            if best.lower is None and proves_unbounded(
                problem, verdict.assignment, best, context, simplify
            ):
                best.unbounded = True
            elif not is_bounded(problem):
                problem = _bounded_by_cost(problem, cost - 1, simplify)
        elif target is None:
            best.exhaust()
        else:
            best.raise_lower(target + 1)
    if not best.settled:
        minimise_bounded(problem, best, context)


def _ask(
    problem: Problem, target: int | None, context: Context, simplify: Callable[[Problem], Problem]
) -> Verdict | None:
    """Whether a solution meets the target. None if the problem is better searched as clauses."""
    question = capped(problem, target)
    question.objectives = []
    question = simplify(question)
    if question.refuted or not is_bounded(problem):
        return decide(question, (), context)
    return try_arithmetic(question, (), context)


def _bounded_by_cost(
    problem: Problem, most: int, simplify: Callable[[Problem], Problem]
) -> Problem:
    """The solutions within `most` if that bounds every integer, as a makespan does. Else all."""
    narrowed = simplify(capped(problem, most))
    return narrowed if is_bounded(narrowed) else problem
