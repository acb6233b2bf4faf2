"""The order in which SAT and the LP get their turns on a bounded problem.

Budgets are in units of work, about a microsecond each, and are worked out from sizes and conflict
counts. So the same input always takes the same path.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from typing import TYPE_CHECKING

from smtpb.problem import TRUE, Affine, Problem, Row
from smtpb.problem.postsolve import restore
from smtpb.search.bounded import Attempt
from smtpb.search.context import Context, Verdict
from smtpb.search.worker import CAN_FORK

if TYPE_CHECKING:
    from smtpb.search.lp_search import LinearSearch

_FIRST_SAT = 250_000
_COUNTING_LP = 300_000
_OPENING = (("relax", 4_000_000), ("match", 0), ("cut", 800_000), ("branch", 300_000))
_TURN = 1_000_000
_GROWTH = 3
_POLLS = 40
_PROMISING = 0.02  # the share of the tree that is closed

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
        turns = _Turns(problem, linear, context)
        if _is_integer_program(problem, goal):
            return turns.alternate()
        verdict = turns.step("relax", _COUNTING_LP)
    return verdict or (first or Attempt(problem, context)).finish()


class _Turns:
    def __init__(self, problem: Problem, linear: LinearSearch, context: Context) -> None:
        self._problem = problem
        self._linear = linear
        self._context = context

    def alternate(self) -> Verdict:
        linear = self._linear
        for name, budget in _OPENING:
            if verdict := self.step(name, budget):
                return verdict
        attempt = Attempt(self._context.presolve(linear.tightened()), self._context)
        verdict = attempt.work(2 * _FIRST_SAT)
        scale = 1
        while verdict is None and linear.usable:
            # Kissat starts afresh each time, so its turns are long unless the tree is closing.
            closing_tree = linear.closed > _PROMISING
            verdict = (
                self.step("suggest", _POLLS * scale)
                or self.step("branch", _TURN * scale * (3 if closing_tree else 1) // 2)
                or attempt.work(_TURN * scale * (1 if linear.closed > _PROMISING else 8))
            )
            scale *= _GROWTH
        return verdict or attempt.finish()

    def step(self, name: str, budget: int) -> Verdict | None:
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


def _is_integer_program(problem: Problem, goal: int | None) -> bool:
    """Whether the LP sees enough of the problem to search it, beyond a counting argument."""
    facts = [row for row in problem.rows if row.guard == TRUE]
    if goal is None and all(set(row.weights) == {1} for row in facts):
        return False
    summed = set(map(abs, chain.from_iterable(row.terms for row in facts)))
    others = set(map(abs, chain.from_iterable(problem.clauses))) - summed
    return 3 * len(summed) >= len(others)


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
