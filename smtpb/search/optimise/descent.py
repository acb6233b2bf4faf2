"""Search from above, on an encoding of the cost that is built once and tightened.

The solver's phases follow its last solution: Demirović and Stuckey, "Techniques inspired by local
search for incomplete MaxSAT and the linear algorithm" (2019).
"""

from __future__ import annotations

from smtpb.encode.encoder import Encoder
from smtpb.encode.sums import Bounder
from smtpb.problem import Affine, Assignment
from smtpb.search.optimise.oracle import Oracle
from smtpb.search.optimise.targets import Targets

_BOLD_CONFLICTS = 1000  # for a target below the cutoff


class Descent:
    def __init__(self, encoder: Encoder, cost: Affine, seed: int) -> None:
        self._views, constant = encoder.rows.views(cost.weights, cost.terms)
        self._constant = self.lower = constant + cost.constant
        self.exhausted = False
        self.oracle = Oracle(encoder, "Cadical195", seed)
        self._sums = encoder.sums
        self._variables = encoder.cnf.top
        self._bounder: Bounder | None = None
        self._targets = Targets()

    def search(self, limit: int, cutoff: int) -> Assignment | None:
        """Go on until the oracle's work reaches `limit`, or a solution is within the cutoff."""
        oracle = self.oracle
        oracle.cnf.add((self._at_most(cutoff),))
        while oracle.work < limit and self.lower <= cutoff:
            target = self._targets.next(self.lower, cutoff + 1)
            conflicts = oracle.conflicts_for(limit - oracle.work)
            if target == cutoff:
                satisfiable = oracle.solve([], conflicts)
            else:
                satisfiable = oracle.solve([self._at_most(target)], min(conflicts, _BOLD_CONFLICTS))
            if satisfiable:
                model = oracle.model()
                assignment = oracle.assignment(model)
                oracle.prefer(model[: self._variables])
                return assignment
            if satisfiable is None:
                self._targets.restart()
            else:
                self.lower = target + 1
        return None

    def _at_most(self, cost: int) -> int:
        self._bounder = self._bounder or self._sums.bounder(self._views, cost - self._constant)
        return self._bounder.at_most(cost - self._constant)
