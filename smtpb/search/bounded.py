"""One SAT search on a problem whose integers are all bounded."""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.encode.encoder import Encoder
from smtpb.problem import Problem
from smtpb.problem.postsolve import restore
from smtpb.search.context import Context, Verdict
from smtpb.search.sat import Sat

_FEWEST_CONFLICTS = 150
_CADICAL_TURN = 2_000_000
_MOST_CLAUSES_FOR_TWO_SOLVERS = 500_000


class Attempt:
    """A problem encoded once, to be searched one or more times.

    Kissat is the stronger solver in a long search, but it starts afresh each time. So the short
    turns go to CaDiCaL, which goes on where it stopped.
    """

    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem = problem
        self._context = context
        self._paused: Sat | None = None
        self._conflicts = 0
        with context.stats.stage("encode"):
            self.encoder = Encoder(context.options, context.stats)
            self.encoder.add(problem)

    @property
    def spent(self) -> int:
        """The work of the search that `resume` goes on with."""
        return self._paused.work if self._paused else 0

    def search(
        self, assumptions: Sequence[int] = (), conflicts: int | None = None
    ) -> Verdict | None:
        """The verdict of a fresh solver, or None if the conflicts run out first."""
        options = self._context.options
        name = "cadical" if assumptions or options.sat_solver == "cadical" else "kissat"
        with Sat(self.encoder.cnf, name, options.seed) as sat:
            return self._solve(sat, assumptions, conflicts)

    def work(self, budget: int) -> Verdict | None:
        """Search for about `budget` microseconds, going by the size of the CNF."""
        per_conflict = 12 + len(self.encoder.cnf.clauses) ** 0.5 / 8
        return self.search(conflicts=max(100, int(budget / per_conflict)))

    def resume(self, budget: int) -> Verdict | None:
        """Go on searching for about `budget` microseconds, going by the solver's counters."""
        options = self._context.options
        if options.sat_solver == "kissat":
            return self.work(budget // 2)
        sat = self._paused = self._paused or Sat(self.encoder.cnf, "cadical", options.seed)
        limit = sat.work + budget
        while 4 * (limit - sat.work) > budget:
            # Only conflicts can be limited, so the cost of the past ones says how many to allow.
            affordable = (limit - sat.work) * self._conflicts // (sat.work + 1)
            conflicts = max(_FEWEST_CONFLICTS, min(affordable, 20 * self._conflicts))
            self._conflicts += conflicts
            if verdict := self._solve(sat, (), conflicts):
                return verdict
        return None

    def finish(self, assumptions: Sequence[int] = ()) -> Verdict:
        verdict = None
        small = len(self.encoder.cnf.clauses) <= _MOST_CLAUSES_FOR_TWO_SOLVERS
        two_solvers = small and self._context.options.sat_solver == "auto"
        due = _CADICAL_TURN - self.spent
        if two_solvers and due > 0 and not (assumptions or self.problem.words):
            verdict = self.resume(due)
        self.close()
        verdict = verdict or self.search(assumptions)
        assert verdict is not None
        return verdict

    def _solve(self, sat: Sat, assumptions: Sequence[int], conflicts: int | None) -> Verdict | None:
        if self.problem.refuted:
            return Verdict(None)
        with self._context.stats.stage("solve"):
            satisfiable = sat.solve(assumptions, conflicts)
        if satisfiable is None:
            return None
        if not satisfiable:
            return Verdict(None, tuple(sat.core))
        assignment = self.encoder.assignment(sat.model)
        restore(self.problem.steps, assignment)
        return Verdict(assignment)

    def close(self) -> None:
        if self._paused is not None:
            self._paused.close()
            self._paused, self._conflicts = None, 0
