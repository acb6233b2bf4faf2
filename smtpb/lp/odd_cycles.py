"""Sets of tight rows whose sum has even weights and an odd bound, so that halving it cuts.

A row with two odd weights on fractional columns is an edge between them, and such a set is an odd
cycle. Caprara and Fischetti, "{0, 1/2}-Chvatal-Gomory cuts" (1996).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

Edge = tuple[int, int, int, int]  # a row, its two columns, and the parity of its bound
_Graph = dict[int, list[tuple[int, int]]]


def odd_cycles(edges: list[Edge], steps: int) -> Iterator[list[int]]:
    """The rows of short odd cycles that share no column, within so many steps of search."""
    # Node 2c + p is column c, reached by a walk of parity p.
    graph: _Graph = defaultdict(list)
    for row, first, second, parity in edges:
        for walked in (0, 1):
            graph[2 * first + walked].append((2 * second + (walked ^ parity), row))
            graph[2 * second + walked].append((2 * first + (walked ^ parity), row))
    spent: dict[int, tuple[int, int]] = {}
    for start in list(graph):
        if steps < 0:
            return
        if start in spent:
            continue
        reached = spent.copy()
        meeting = _search(graph, start, reached)
        steps -= len(reached) - len(spent) + len(spent) // 10  # copying is the cheaper part
        if meeting is None:
            spent = reached
            spent.update((node ^ 1, (0, 0)) for node in list(reached))
            continue
        rows: set[int] = set()
        for node in (meeting, meeting ^ 1):
            while node != start:
                spent[node] = spent[node ^ 1] = reached[node]
                node, row = reached[node]
                rows ^= {row}  # the way to the cycle is walked twice, and cancels
        spent[start] = spent[start ^ 1] = (0, 0)
        yield sorted(rows)


def _search(graph: _Graph, start: int, reached: dict[int, tuple[int, int]]) -> int | None:
    """Breadth first, until some column is reached with both parities."""
    reached[start] = (start, -1)
    queue = [start]
    for node in queue:
        for neighbour, row in graph[node]:
            if neighbour not in reached:
                reached[neighbour] = (node, row)
                if neighbour ^ 1 in reached:
                    return neighbour
                queue.append(neighbour)
    return None
