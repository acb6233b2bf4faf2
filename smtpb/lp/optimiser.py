"""The further steps that an objective calls for, whose cutoff falls as solutions are found."""

from __future__ import annotations

import numpy as np

from smtpb.lp.driver import Driver
from smtpb.lp.matrix import Floats
from smtpb.lp.program import Optimum
from smtpb.lp.relaxation import Relaxation
from smtpb.lp.tightening import Tightening, tighten

_SHARE_FIXED_IN_A_DIVE = 8  # one in so many of the fractional columns, at each step
_WORTH_KEEPING = 0.1


class Optimiser(Driver):
    def __init__(self, relaxation: Relaxation, cutoff: int) -> None:
        super().__init__(relaxation, cutoff)
        self._plain: Optimum | None = None  # before any cut

    def relax(self, work: int) -> None:
        self._plain = self._solve(work, afresh=True)

    def cut(self, work: int) -> None:
        """Cuts at the root. The tree is given up for them unless much of it is done."""
        if self.tree is None or self.tree.closed < _WORTH_KEEPING:
            self._to_root()
            self.tree = None
            if self._solve(work) is not None:
                super().cut(work)

    def dive(self, work: int) -> None:
        """Round up the columns that are nearest to it and solve again, until none is fractional."""
        program, optimum = self.program, self._plain
        self.solution = None
        root, limit = (program.lower.copy(), program.upper.copy()), program.work + work
        while optimum is not None and program.work < limit:
            columns = optimum.fractional()
            self.solution = program.solution_near(optimum.point)
            if self.solution or not len(columns):
                break
            ranked = columns[np.argsort(-(optimum.point[columns] % 1), kind="stable")]
            likely = ranked[: len(ranked) // _SHARE_FIXED_IN_A_DIVE]
            likely = likely[optimum.point[likely] % 1 > 0.5]
            optimum = self._deeper(optimum.point, likely, ranked[:1], limit)
        program.lower, program.upper = root

    def _deeper(
        self, point: Floats, likely: np.ndarray, first: np.ndarray, limit: int
    ) -> Optimum | None:
        program = self.program
        for columns, rising in ((likely, True), (first, True), (first, False)):
            if len(columns):
                ends = program.lower if rising else program.upper
                before = ends[columns]
                ends[columns] = np.floor(point[columns]) + rising
                result = program.solve(max(0, limit - program.work))
                if result is not False:
                    return result if isinstance(result, Optimum) else None
                ends[columns] = before
        return None

    def within(self, target: int) -> tuple[list[tuple[int, int, int]], Tightening]:
        """The bounds and rows that hold where the cost meets `target`. Nothing here is changed."""
        self._to_root()
        program, tightening = self.program, Tightening([], [], False)
        kept = program.lower.copy(), program.upper.copy(), program.cutoff
        if self._plain is not None:
            program.cutoff = target
            duals = np.zeros(len(program.matrix.rows))
            duals[: len(self._plain.duals)] = self._plain.duals
            bound = program.matrix.bound(duals, program.lower, program.upper, True)
            optimum = Optimum(self._plain.point, duals, bound)
            tightening = tighten(program, optimum, self.relaxation.variables)
        relaxation, lower, upper = self.relaxation, program.lower, program.upper
        changed = np.flatnonzero((lower != relaxation.lower) | (upper != relaxation.upper))
        program.lower, program.upper, program.cutoff = kept
        return [
            (relaxation.variables[j], int(lower[j]), int(upper[j])) for j in changed
        ], tightening
