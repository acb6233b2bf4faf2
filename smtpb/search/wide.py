"""A short try at exact arithmetic on a bounded problem whose sums are costly to encode."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing

from smtpb.problem import TRUE, Problem
from smtpb.search.context import Context, Verdict

_WIDE_BITS = 11
_WIDE_BITS_IN_LONG_SUM = 5
_LEAST_WORK = 100_000
_WORK_PER_BIT = 150
_MOST_WORK = 2_500_000
_WORK_PER_CONSTRAINT = 10  # of encoding the rest, which a failed try has done in vain
_CONFLICTS = 2000
_LONG_SUM = 8


def in_switched_sums(problem: Problem) -> list[int]:
    """Sizeable integers in long guarded rows: costly to encode, and in most models switched off."""
    rows = [row for row in problem.rows if row.guard != TRUE and len(row.terms) > _LONG_SUM]
    summed = {term for row in rows for term in row.terms}
    sizes = ((x, domain.size or 0) for x, domain in problem.domains.items() if x in summed)
    return [x for x, size in sizes if size.bit_length() >= _WIDE_BITS_IN_LONG_SUM]


def try_arithmetic(
    problem: Problem, assumptions: Sequence[int], context: Context
) -> Verdict | None:
    """The budget is about what adders over the wide integers would take to build."""
    widths = {x: (domain.size or 0).bit_length() for x, domain in problem.domains.items()}
    widths = {x: width for x, width in widths.items() if width >= _WIDE_BITS_IN_LONG_SUM}
    if not widths or context.options.int_encoding != "auto":
        return None
    uses = []
    for row in problem.rows:
        integers = [term for term in row.terms if term in widths]
        uses += integers if len(integers) > 2 else [x for x in integers if widths[x] >= _WIDE_BITS]
    work = min(_MOST_WORK, _LEAST_WORK + _WORK_PER_BIT * sum([widths[x] for x in uses]))
    rest = len(problem.clauses) + sum([1 + len(row.terms) // 4 for row in problem.rows])
    if not uses or work < _WORK_PER_CONSTRAINT * rest:
        return None

    from smtpb.search.refinement import Refinement

    wide = {*uses, *(x for x, width in widths.items() if width >= _WIDE_BITS)}
    with closing(Refinement(problem, wide, context)) as refinement:
        return refinement.search(assumptions, work, _CONFLICTS)
