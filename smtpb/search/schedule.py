"""The order in which SAT and the LP get their turns on a bounded problem.

Budgets are in units of work, about a microsecond each, and are worked out from sizes and conflict
counts. So the same input always takes the same path.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import count
from typing import TYPE_CHECKING

from smtpb.problem import TRUE, Affine, Problem, Row
from smtpb.problem.postsolve import restore
from smtpb.search.bounded import Attempt
from smtpb.search.context import Context, Verdict
from smtpb.search.worker import CAN_FORK

if TYPE_CHECKING:
    from smtpb.search.lp_search import LinearSearch

_FIRST_SAT = 250_000
_FIRST_LP = 4_000_000
_CUTS = 800_000
_FIRST_TREE = 400_000
_ROUND = 1_500_000
_GROWTH = 3
_POLLS = 40

_COSTLY_ROW = 100_000  # clauses; such a row can cost more to encode than the LP does to solve
_MOST_LP_ENTRIES = 1_000_000


def decide_bounded(problem: Problem, assumptions: Sequence[int], context: Context) -> Verdict:
    if assumptions or not (CAN_FORK and "lp" in context.passes and _is_mostly_linear(problem)):
        return Attempt(problem, context).finish(assumptions)
    goal = _goal(problem)
    first = None
    if goal is None or _encoding_size(problem.rows[goal]) < _COSTLY_ROW:
        first = Attempt(problem, context)
        if verdict := first.work(_FIRST_SAT):
            return verdict

    from smtpb.search.lp_search import LinearSearch

    with closing(LinearSearch(problem, *_cost_and_cutoff(problem, goal), goal)) as linear:
        return _Turns(problem, linear, context).decide(first, goal is not None)


class _Turns:
    def __init__(self, problem: Problem, linear: LinearSearch, context: Context) -> None:
        self._problem = problem
        self._linear = linear
        self._context = context

    def decide(self, first: Attempt | None, has_goal: bool) -> Verdict:
        linear = self._linear
        verdict = self._step("relax", _FIRST_LP if has_goal else _CUTS)
        if not has_goal and not linear.complete:
            return verdict or (first or Attempt(self._problem, self._context)).finish()
        for name, budget in (("match", 0), ("cut", _CUTS), ("branch", _FIRST_TREE)):
            verdict = verdict or self._step(name, budget)
        if verdict:
            return verdict
        attempt = Attempt(self._context.presolve(linear.tightened()), self._context)
        if verdict := attempt.work(2 * _FIRST_SAT):
            return verdict
        for turn in count():
            if not linear.usable:
                break
            budget = _ROUND * _GROWTH**turn
            promise = 1.0 if linear.closed > 0.02 else 0.2
            verdict = (
                self._step("suggest", _POLLS * _GROWTH**turn)
                or self._step("branch", int(budget * promise))
                or attempt.work(budget * 2)
            )
            if verdict:
                return verdict
        return attempt.finish()

    def _step(self, name: str, budget: int) -> Verdict | None:
        linear, stats = self._linear, self._context.stats
        with stats.stage(f"lp {name}"):
            linear.step(name, budget)
        if not linear.usable or not (linear.refuted or linear.values):
            return None
        if linear.refuted or linear.complete:
            stats.counts["search"][f"decided by lp {name}"] += 1
        if linear.refuted:
            return Verdict(None)
        if not linear.complete:
            linear.usable = False  # the rows alone are satisfiable, so they refute nothing
            return None
        assignment = linear.assignment()
        restore(self._problem.steps, assignment)
        return Verdict(assignment)


def _is_mostly_linear(problem: Problem) -> bool:
    in_rows = sum([len(row.terms) for row in problem.rows if row.guard == TRUE])
    in_clauses = sum(map(len, problem.clauses))
    return (
        in_rows + in_clauses <= _MOST_LP_ENTRIES
        and 200 * in_rows > in_clauses + 100 * len(problem.words)
        and not problem.refuted
    )


def _goal(problem: Problem) -> int | None:
    """The one-sided row that stands out by its length, as a bound on an objective does."""
    rows = problem.rows
    one_sided = [i for i, row in enumerate(rows) if row.guard == TRUE and None in row[2:4]]
    if not one_sided:
        return None
    longest = max(one_sided, key=lambda i: len(rows[i].terms))
    typical = sum([len(row.terms) for row in rows]) / len(rows)
    length = len(rows[longest].terms)
    is_group = set(rows[longest].weights) == {1} and rows[longest].upper == 1
    stands_out = length > typical or len(rows) < 10
    return longest if stands_out and not is_group and 50 * length > len(rows) else None


def _encoding_size(row: Row) -> int:
    """Roughly: a counter's for a small bound, else a totalizer's."""
    bound = abs(row.upper or row.lower or 0)
    room = min(bound, abs(sum(map(abs, row.weights)) - bound))
    return len(row.terms) * min(2 * room, 100)


def _cost_and_cutoff(problem: Problem, goal: int | None) -> tuple[Affine, int]:
    if goal is None:
        return Affine(), 0
    weights, terms, lower, upper = problem.rows[goal][:4]
    if upper is not None:
        return Affine(weights, terms), upper
    return Affine(tuple(-weight for weight in weights), terms), -(lower or 0)
