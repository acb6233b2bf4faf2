"""Sets of interchangeable things, such as bins, colours or staff.

The search goes down a chain of stabilisers. It tries to swap a pivot with each look-alike that the
known swaps do not reach, and then holds the pivot fixed. A swap leaves in place all that it can, as
in Darga, Sakallah and Markov, "Faster symmetry discovery using sparsity of symmetries" (2008), so
it tends to exchange two rows of a matrix and nothing else. The search does not backtrack, and so
may miss a symmetry.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from smtpb.symmetry.partition import Graph, Partition
from smtpb.symmetry.structure import Structure, Swap

Family = list[Swap]  # of the first thing with the second, the second with the third, and so on

_MOST_FAILURES = 2  # among vertices that look alike from the pivot
_FAILURE_COST = 4  # times its work, so that a fruitless search ends sooner


def find_families(structure: Structure, pivots: Sequence[int], budget: int) -> list[Family]:
    return _Search(structure, budget).run(pivots)


def orbit(points: Iterable[int], swaps_of: dict[int, list[Swap]], known: set[int]) -> set[int]:
    """Add to `known` the points, and all that the swaps take them to."""
    stack = [point for point in points if point not in known]
    known.update(stack)
    while stack:
        point = stack.pop()
        for swap in swaps_of.get(point, ()):
            if (other := swap.get(point, point)) not in known:
                known.add(other)
                stack.append(other)
    return known


class _Search:
    def __init__(self, structure: Structure, budget: int) -> None:
        self._structure = structure
        self._graph = Graph(structure)
        self._left = Partition(self._graph)
        self._right = self._left.twin()
        self._limit = self._graph.work + budget
        # Copies of the swaps, each emptied once it moves a pivot that is held fixed.
        self._swaps_of: defaultdict[int, list[Swap]] = defaultdict(list)

    def run(self, pivots: Sequence[int]) -> list[Family]:
        families, left = [], self._left
        for pivot in pivots:
            if self._graph.work > self._limit:
                break
            if len(left.cells[left.cell_of[pivot]]) > 1:
                found = [family for star in self._stars(pivot) if (family := self._chain(star))]
                families += found
                for swap in (dict(swap) for family in found for swap in family):
                    for point in swap:
                        self._swaps_of[point].append(swap)
                for swap in self._swaps_of[pivot]:
                    swap.clear()
                left.individualise(pivot)
                self._right.individualise(pivot)
        return families

    def _stars(self, pivot: int) -> list[list[Swap]]:
        """For each family, the swaps of the pivot's thing with each of the others."""
        stars: list[list[Swap]] = []
        failures: Counter[int] = Counter()
        reached = orbit([pivot], self._swaps_of, set())
        swaps = []
        for _, cell, other in self._look_alikes(pivot, reached):
            if other in reached or failures[cell] >= _MOST_FAILURES:
                continue
            before = self._graph.work
            if (swap := self._swap(pivot, other)) is None:
                failures[cell] += 1
                self._limit -= _FAILURE_COST * (self._graph.work - before)
                continue
            for star in stars:
                if len(star[0]) == len(swap) and all(each[pivot] not in swap for each in star):
                    star.append(swap)
                    break
            else:
                stars.append([swap])
            swaps.append(dict(swap))
            for point in swap:
                self._swaps_of[point].append(swaps[-1])
            orbit([swap[point] for point in reached.intersection(swap)], self._swaps_of, reached)
        for swap in swaps:
            swap.clear()
        return stars

    def _look_alikes(self, pivot: int, reached: set[int]) -> list[tuple[int, int, int]]:
        """The nearest first: those in the pivot's own row or column are in its smallest cells."""
        left, cells = self._left, len(self._left.cells)
        others = left.cells[left.cell_of[pivot]] - reached
        self._graph.work += len(others) + len(reached)
        if not others:
            return []
        left.individualise(pivot)
        ranked = [(len(left.cells[left.cell_of[x]]), left.cell_of[x], x) for x in others]
        left.undo(cells)
        return sorted(ranked, key=lambda each: (each[0], abs(each[2]), each[2]))

    def _chain(self, star: list[Swap]) -> Family:
        """Swapping 0 with i, then with j, then with i again swaps i with j."""
        family = star[:1]
        for outer, inner in pairwise(star):
            swap = {outer.get(a, a): outer.get(b, b) for a, b in inner.items()}
            family.append(swap if self._holds(swap) else inner)
        return family

    def _holds(self, swap: Swap) -> bool:
        structure = self._structure
        sizes = [len(role) + 2 for _, roles in structure.touched_by(swap) for role in roles]
        pairs = sum([len(structure.partners.get(point, ())) for point in swap])
        self._graph.work += 3 * len(swap) + (sum(sizes) + pairs // 2) // 3
        return structure.is_symmetry(swap)

    def _swap(self, first: int, second: int) -> Swap | None:
        left, right, cells = self._left, self._right, len(self._left.cells)
        try:
            while self._graph.work <= self._limit:
                left.individualise(first, second)
                right.individualise(second, first)
                if (matched := self._matched(cells)) is None:
                    return None
                pairs = [pair for some, others in matched for pair in zip(some, others)]
                swap = {a: b for a, b in pairs if a <= self._structure.top}
                if self._holds(swap):
                    return swap
                undecided = [(some[0], others[0]) for some, others in matched if len(some) > 1]
                if not undecided:
                    return None
                first, second = min(undecided, key=lambda pair: abs(pair[0]))
            return None
        finally:
            left.undo(cells)
            right.undo(cells)

    def _matched(self, cells: int) -> list[tuple[list[int], list[int]]] | None:
        """The vertices that have to move and where to, each list in the likeliest order."""
        left, right, graph = self._left.cell_of, self._right.cell_of, self._graph
        if len(self._left.cells) != len(self._right.cells):
            return None
        changed = {*self._left.moved_since(cells), *self._right.moved_since(cells)}
        moving = {vertex for vertex in changed if left[vertex] != right[vertex]}
        graph.work += len(changed) // 2 + len(moving)
        groups = defaultdict(list)
        for vertex in moving:
            groups[left[vertex], right[vertex]].append(vertex)
        if any(len(some) != len(groups.get((b, a), ())) for (a, b), some in groups.items()):
            return None

        def by_fixed_neighbours(vertex: int) -> tuple[int, int, int]:
            # A literal goes with its negation, and either may be the one that has such neighbours.
            both = [vertex, -vertex] if vertex <= self._structure.top else [vertex]
            near = [x for each in both for x in graph.plain[each] if x not in moving]
            near += [x for each in both for x, _ in graph.weighted[each] if x not in moving]
            graph.work += 3 + len(near) // 6
            return hash(frozenset(near)), abs(vertex), vertex

        for some in groups.values():
            if len(some) > 1:
                some.sort(key=by_fixed_neighbours)
        return [(groups[a, b], groups[b, a]) for a, b in sorted(groups)]
