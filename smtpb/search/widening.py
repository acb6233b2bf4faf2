"""Deciding a problem with unbounded integers.

Two searches take turns, with growing budgets. One tries ever wider guessed ranges, and can only
find solutions. The other guesses nothing, and is the only one that may refute.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import count

from smtpb.errors import Undecided
from smtpb.problem import Problem
from smtpb.search.bounded import Attempt
from smtpb.search.boxes import box_sizes, boxed, open_integers
from smtpb.search.context import Context, Verdict
from smtpb.search.refinement import Refinement
from smtpb.search.wide import in_switched_sums

_FIRST_WORK = 400_000
_FIRST_CONFLICTS = 2000
_ROUNDS_BEFORE_FALLBACK = 2
_ROUNDS_WITHOUT_LIMIT = 7
_BOXES_PER_ROUND = 4
_MOST_OPEN_BOXES = 3
_CLAUSES_PER_ROW = 10
_CLAUSES_PER_SHARE = 20_000


def decide_unbounded(problem: Problem, assumptions: Sequence[int], context: Context) -> Verdict:
    unbounded = open_integers(problem)
    boxes = _Boxes(problem, assumptions, context)
    # Where there are products, a solution is far more often found in a box.
    work = _FIRST_WORK // 4 if problem.products else _FIRST_WORK
    # Each box is presolved and encoded anew, so on a large problem the other search gets more.
    share = 1 + (len(problem.clauses) + _CLAUSES_PER_ROW * len(problem.rows)) // _CLAUSES_PER_SHARE
    lazy = [*unbounded, *in_switched_sums(problem)]
    with closing(Refinement(problem, lazy, context)) as refinement:
        for level in _levels(context):
            conflicts = _FIRST_CONFLICTS << level
            verdict = refinement.search(assumptions, share * work << level, share * conflicts)
            if verdict := verdict or boxes.search(conflicts):
                return verdict
    subject = "an integer has" if len(unbounded) == 1 else f"{len(unbounded)} integers have"
    cause = "nonlinear" if problem.products else "linear"
    raise Undecided(
        f"{subject} no bounds: no solution was found in the ranges tried, "
        f"and the {cause} constraints were not refuted"
    )


def _levels(context: Context) -> range | count[int]:
    if context.options.fallback == "z3":
        return range(_ROUNDS_BEFORE_FALLBACK)
    return range(_ROUNDS_WITHOUT_LIMIT) if context.options.timeout is None else count()


class _Boxes:
    """The guessed ranges that are still undecided, narrowest first."""

    def __init__(self, problem: Problem, assumptions: Sequence[int], context: Context) -> None:
        self._problem = problem
        self._assumptions = assumptions
        self._context = context
        self._sizes = box_sizes(problem)
        self._open: list[Attempt] = []

    def search(self, conflicts: int) -> Verdict | None:
        """A solution, from the open boxes or from new ones until one of those stays open."""
        for attempt in list(self._open):
            if solution := self._try(attempt, conflicts):
                return solution
        for _ in range(_BOXES_PER_ROUND):
            if (new := self._widen()) is None:
                break
            # The widest gives way, so that hard narrow boxes cannot keep an easy wide one out.
            self._open[_MOST_OPEN_BOXES - 1 :] = [new]
            if (solution := self._try(new, conflicts)) or self._open:
                return solution
        return None

    def _try(self, attempt: Attempt, conflicts: int) -> Verdict | None:
        verdict = attempt.search(self._assumptions, conflicts)
        if verdict is None or verdict.assignment is not None:
            return verdict
        self._open.remove(attempt)
        return None

    def _widen(self) -> Attempt | None:
        for radius, cap in self._sizes:
            self._context.stats.counts["search"]["guessed ranges"] += 1
            problem = boxed(self._problem, radius, self._context.presolve, cap)
            if not problem.refuted:
                try:
                    return Attempt(problem, self._context)
                except Undecided:  # too large to encode, as all wider ones will be
                    self._sizes = iter(())
                    break
        return None
