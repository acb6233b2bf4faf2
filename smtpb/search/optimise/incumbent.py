"""The best solution so far, and how far from it the optimum can be."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from smtpb.problem import Assignment
from smtpb.problem.postsolve import Step, restore

_SEARCH_PER_CHECK = 10
_FIRST_CREDIT = 20_000


class Incumbent:
    """The least cost lies from `lower` to `upper`, with None for an end that is not known.

    `accept` checks and reports a solution, for about `check_work` microseconds. So that this stays
    a small part of the run, some solutions in a quick series are overtaken before their turn.
    `verify` only checks one. `notify` hears of each better lower bound.
    """

    def __init__(
        self,
        upper: int | None,
        accept: Callable[[Assignment, int], None],
        verify: Callable[[Assignment, int], object],
        notify: Callable[[], None],
        check_work: int,
    ) -> None:
        self.lower: int | None = None
        self.upper = upper
        self.unbounded = False
        self.verify = verify
        self._exhausted = False
        self._accept = accept
        self._notify = notify
        self._check_work = check_work
        self._credit = max(_FIRST_CREDIT, check_work)
        self._unchecked: tuple[Assignment, int, Sequence[Step]] | None = None

    @property
    def settled(self) -> bool:
        """Whether the cost is known to be optimal or unbounded, or no solution exists."""
        closed = self.upper is not None and self.lower == self.upper
        return closed or self.unbounded or self._exhausted

    def offer(self, assignment: Assignment, cost: int, steps: Sequence[Step] = ()) -> None:
        """Take a solution, whose removed variables `steps` can restore."""
        if self.upper is None or cost < self.upper:
            self._unchecked = assignment, cost, steps
            self.upper = cost
            if self._credit >= self._check_work:
                self._credit -= self._check_work
                self.publish()

    def publish(self, coming_work: int = 0) -> None:
        """Have the best solution checked and reported, before so much more search."""
        self._credit += coming_work // _SEARCH_PER_CHECK
        if self._unchecked is not None:
            assignment, cost, steps = self._unchecked
            assignment = list(assignment)
            restore(steps, assignment)
            self._accept(assignment, cost)
            self._unchecked = None

    def raise_lower(self, bound: int) -> None:
        """No solution that beats the best one costs less than `bound`."""
        bound = bound if self.upper is None else min(bound, self.upper)
        if self.lower is None or bound > self.lower:
            self.lower = bound
            self._notify()

    def exhaust(self) -> None:
        """No solution beats the best one."""
        self.lower, self._exhausted = self.upper, True
