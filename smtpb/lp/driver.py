"""The steps of the LP search on one relaxation, each within a budget of work."""

from __future__ import annotations

import numpy as np

from smtpb.lp.branching import Tree
from smtpb.lp.cuts import find_cuts
from smtpb.lp.halves import match_halves
from smtpb.lp.improving import Improver
from smtpb.lp.program import Optimum, Program
from smtpb.lp.relaxation import Relaxation
from smtpb.lp.tightening import Tightening, tighten

_MOST_ROUNDS = 60
_STALLED_ROUNDS = 3
_MANY_COLUMNS = 5000  # so that a tree would be slow
_LEAST_PROGRESS = 0.005  # of the gap, in a round of cuts


class Driver:
    """After a step, `refuted` says that no solution costs at most the cutoff.

    Otherwise the step may have left one in `solution`, as a value for each column.
    """

    def __init__(self, relaxation: Relaxation, cutoff: int) -> None:
        self.relaxation = relaxation
        self.program = Program(relaxation, cutoff)
        self.refuted = False
        self.solution: list[int] | None = None
        self.tightening = Tightening([], [], False)
        self.least_cost: int | None = None
        self.tree: Tree | None = None
        self.improver: Improver | None = None
        self._optimum: Optimum | None = None
        self._cuts_pay = False

    def _solve(self, work: int, afresh: bool = False) -> Optimum | None:
        result = self.program.solve(work, afresh)
        self.refuted = result is False
        self._optimum = result if isinstance(result, Optimum) else None
        if self._optimum is not None:
            self.solution = self.program.solution_near(self._optimum.point)
            least = -(-self._optimum.bound.value // self._optimum.bound.scale)
            self.least_cost = max(least, self.least_cost or least)
        return self._optimum

    def _to_root(self) -> None:
        if self.tree is not None:
            self.tree.return_to_root()

    def relax(self, work: int) -> None:
        """Solve the plain LP, and derive the tightening."""
        optimum = self._solve(work, afresh=True)
        if optimum is not None and self.solution is None:
            self.tightening = tighten(self.program, optimum, self.relaxation.variables)

    def match(self, _: int) -> None:
        """Meet in the middle, if few columns are free."""
        self._to_root()
        result = match_halves(self.program)
        self.refuted = result is False
        self.solution = result if isinstance(result, list) else None

    def cut(self, work: int) -> None:
        """Rounds of cuts, for as long as they close the gap."""
        program, stalled = self.program, 0
        limit = program.work + work
        self._cuts_pay = False
        for _ in range(_MOST_ROUNDS):
            before = self._optimum
            if before is None or self.solution or stalled == _STALLED_ROUNDS:
                break
            if program.work > limit:
                self._cuts_pay = stalled == 0
                break
            if not (cuts := find_cuts(program, before)):
                break
            program.drop_idle_cuts(before.duals)
            program.add_rows(cuts)
            if (after := self._solve(work)) is not None:
                program.fix_by_reduced_cost(after.bound)
                gaps = [program.gap(x.bound) / x.bound.scale for x in (before, after)]
                stalled = stalled + 1 if gaps[1] >= gaps[0] * (1 - _LEAST_PROGRESS) else 0
        if self._optimum is not None:
            program.drop_idle_cuts(self._optimum.duals)

    def deepen(self, work: int) -> None:
        """More cuts if only their budget stopped them and each round is costly, else branching."""
        if self._cuts_pay and self.tree is None and len(self.program.cost) > _MANY_COLUMNS:
            self.cut(work)
        else:
            self.branch(work)

    def branch(self, work: int) -> None:
        self.tree = self.tree or Tree(self.program)
        self.solution = self.tree.search(work)
        self.refuted = self.tree.exhausted

    def changed_bounds(self) -> list[tuple[int, int, int]]:
        """Each variable whose range has shrunk at the root, with its new ends."""
        self._to_root()
        relaxation, lower, upper = self.relaxation, self.program.lower, self.program.upper
        changed = np.flatnonzero((lower != relaxation.lower) | (upper != relaxation.upper))
        return [(relaxation.variables[j], int(lower[j]), int(upper[j])) for j in changed]

    def suggest(self, work: int) -> None:
        """Let HiGHS's own integer search go on looking for a solution. It refutes nothing."""
        self._to_root()
        self.improver = self.improver or Improver(self.program)
        self.solution = self.improver.search(work)
