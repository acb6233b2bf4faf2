"""One SAT search on a problem whose integers are all bounded."""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.encode.encoder import Encoder
from smtpb.problem import Problem
from smtpb.problem.postsolve import restore
from smtpb.search.context import Context, Verdict
from smtpb.search.sat import Sat


class Attempt:
    """A problem encoded once, to be searched one or more times."""

    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem = problem
        self._context = context
        with context.stats.stage("encode"):
            self.encoder = Encoder(context.options, context.stats)
            self.encoder.add(problem)

    def search(
        self, assumptions: Sequence[int] = (), conflicts: int | None = None
    ) -> Verdict | None:
        """The verdict, or None if the conflicts run out first."""
        if self.problem.refuted:
            return Verdict(None)
        options, stats = self._context.options, self._context.stats
        name = "cadical" if assumptions or options.sat_solver == "cadical" else "kissat"
        with stats.stage("solve"), Sat(self.encoder.cnf, name, options.seed) as sat:
            satisfiable = sat.solve(assumptions, conflicts)
        if satisfiable is None:
            return None
        if not satisfiable:
            return Verdict(None, tuple(sat.core))
        assignment = self.encoder.assignment(sat.model)
        restore(self.problem.steps, assignment)
        return Verdict(assignment)

    def work(self, budget: int) -> Verdict | None:
        """Search for about `budget` microseconds, going by the size of the CNF."""
        per_conflict = 12 + len(self.encoder.cnf.clauses) ** 0.5 / 8
        return self.search(conflicts=max(100, int(budget / per_conflict)))

    def finish(self, assumptions: Sequence[int] = ()) -> Verdict:
        verdict = self.search(assumptions)
        assert verdict is not None
        return verdict
