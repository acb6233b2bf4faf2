"""The strategy that suits a presolved problem."""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.problem import Problem
from smtpb.search.context import Context, Verdict
from smtpb.search.schedule import decide_bounded

_WIDEST_PLAIN = 1024


def decide(problem: Problem, assumptions: Sequence[int], context: Context) -> Verdict:
    """Solve under the assumptions, which are frozen literals. Raises `Undecided` if it cannot."""
    if problem.refuted:
        return Verdict(None)
    if any(domain.size is None for domain in problem.domains.values()):
        from smtpb.search.widening import decide_unbounded

        return decide_unbounded(problem, assumptions, context)
    wide = [x for x, domain in problem.domains.items() if (domain.size or 0) > _WIDEST_PLAIN]
    if wide and context.options.int_encoding == "auto":
        from smtpb.search.refinement import try_without_encoding

        if verdict := try_without_encoding(problem, wide, assumptions, context):
            return verdict
    return decide_bounded(problem, assumptions, context)
