"""A partial assignment to a `Formula`, with unit propagation over its clauses and sums."""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.counting.formula import Formula, Sum
from smtpb.problem import FALSE, TRUE


class Propagator:
    """The variables are renumbered: 1 stays true, and those of `order` are 2, 3 and so on.

    Lists by literal hold a negative one at its negative index.
    """

    def __init__(self, formula: Formula, order: Sequence[int]) -> None:
        name = {TRUE: TRUE, FALSE: FALSE}
        for new, old in enumerate(order, 2):
            name[old], name[-old] = new, -new
        self.top = len(order) + 1
        literals = range(2 * self.top + 1)
        self.value = [0 for _ in literals]  # 1 for true, -1 for false
        self.trail: list[int] = []
        self.clauses = [tuple({name[x]: 0 for x in clause}) for clause in formula.clauses]
        self.sums = [
            Sum([(weight, name[x]) for weight, x in terms], lower, upper, name[guard])
            for terms, lower, upper, guard in formula.sums
        ]
        # The least and the most that each sum can still come to.
        self.least = [0] * len(self.sums)
        self.most = [sum([weight for weight, _ in each.terms]) for each in self.sums]
        self.in_clauses: list[list[int]] = [[] for _ in literals]
        self.in_sums: list[list[int]] = [[] for _ in range(self.top + 1)]  # by variable
        self._weights: list[list[tuple[int, int]]] = [[] for _ in literals]
        for place, clause in enumerate(self.clauses):
            for literal in clause:
                self.in_clauses[literal].append(place)
        for place, each in enumerate(self.sums):
            self.in_sums[abs(each.guard)].append(place)
            for weight, literal in each.terms:
                self.in_sums[abs(literal)].append(place)
                self._weights[literal].append((place, weight))

    def start(self) -> bool:
        """Propagate what holds outright. False on a conflict."""
        units = [TRUE, *[clause[0] for clause in self.clauses if len(clause) == 1]]
        return all(self.clauses) and all(map(self.assume, units))

    def assume(self, literal: int) -> bool:
        """Make `literal` true and propagate. False on a conflict."""
        value, trail, clauses = self.value, self.trail, self.clauses
        if value[literal]:
            return value[literal] > 0
        done = len(trail)
        self._set(literal)
        while done < len(trail):
            due: set[int] = set()
            while done < len(trail):
                literal = trail[done]
                done += 1
                due.update(self.in_sums[abs(literal)])
                for place in self.in_clauses[-literal]:
                    unit = 0
                    for other in clauses[place]:
                        if value[other] >= 0:
                            if unit or value[other]:
                                break
                            unit = other
                    else:
                        if not unit:
                            return False
                        self._set(unit)
            if not all(map(self._enforce, due)):
                return False
        return True

    def _enforce(self, place: int) -> bool:
        terms, lower, upper, guard = self.sums[place]
        value = self.value
        may_gain, may_lose = upper - self.least[place], self.most[place] - lower
        if may_gain < 0 or may_lose < 0 or lower > upper:
            if not value[guard]:
                self._set(-guard)
            return value[guard] < 0
        if value[guard] > 0:
            slack = min(may_gain, may_lose)
            for weight, literal in terms:
                if weight <= slack:
                    break
                if not value[literal]:
                    self._set(-literal if weight > may_gain else literal)
        return True

    def _set(self, literal: int) -> None:
        self.value[literal], self.value[-literal] = 1, -1
        self.trail.append(literal)
        for place, weight in self._weights[literal]:
            self.least[place] += weight
        for place, weight in self._weights[-literal]:
            self.most[place] -= weight

    def undo(self, size: int) -> None:
        """Cut the trail back to `size` literals."""
        value, least, most = self.value, self.least, self.most
        for literal in self.trail[size:]:
            value[literal] = value[-literal] = 0
            for place, weight in self._weights[literal]:
                least[place] -= weight
            for place, weight in self._weights[-literal]:
                most[place] += weight
        del self.trail[size:]
