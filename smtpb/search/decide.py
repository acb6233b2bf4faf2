"""The strategy that suits a presolved problem."""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.problem import Problem
from smtpb.search.context import Context, Verdict
from smtpb.search.schedule import decide_bounded
from smtpb.search.wide import try_arithmetic


def decide(problem: Problem, assumptions: Sequence[int], context: Context) -> Verdict:
    """Solve under the assumptions, which are frozen literals. Raises `Undecided` if it cannot."""
    if problem.refuted:
        return Verdict(None)
    if any(domain.size is None for domain in problem.domains.values()):
        from smtpb.search.widening import decide_unbounded

        return decide_unbounded(problem, assumptions, context)
    if verdict := try_arithmetic(problem, assumptions, context):
        return verdict
    return decide_bounded(problem, assumptions, context)
