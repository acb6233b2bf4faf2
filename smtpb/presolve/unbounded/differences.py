"""Shortest paths through the facts `x - y <= c`: bounds, or a negative cycle.

Each pass of Bellman-Ford scans in topological order, so a chain takes one pass however it is
numbered. Goldberg and Radzik, "A heuristic improvement of the Bellman-Ford algorithm" (1993).
"""

from __future__ import annotations

from collections import defaultdict

from smtpb.presolve.unbounded.system import System
from smtpb.problem import TRUE

Graph = dict[int, list[tuple[int, int]]]  # `y: [(x, c)]` for x <= y + c


def shortest_paths(system: System) -> int:
    forwards: Graph = defaultdict(list)
    backwards: Graph = defaultdict(list)
    domains = system.problem.domains
    for row in system.rows.values():
        if row.guard == TRUE and len(row.weights) == 2 and not sum(row.weights.values()):
            for weights, limit in row.sides():
                y, x = sorted(weights, key=weights.__getitem__)
                if x in domains and y in domains:
                    forwards[y].append((x, limit))
                    backwards[x].append((y, limit))
    nodes = [*forwards, *backwards]
    uppers = {x: upper for x in nodes if (upper := domains[x].upper) is not None}
    negated_lowers = {x: -lower for x in nodes if (lower := domains[x].lower) is not None}
    anywhere = dict.fromkeys(nodes, 0)
    for graph, distances in (forwards, anywhere), (forwards, uppers), (backwards, negated_lowers):
        if not _relax(graph, distances, system.allowance):
            system.refute()
            return 1
    changes = sum(system.narrow(x, None, upper) for x, upper in uppers.items())
    return changes + sum(system.narrow(x, -lower, None) for x, lower in negated_lowers.items())


def _relax(graph: Graph, distances: dict[int, int], allowance: int) -> bool:
    """Lower the distances along edges, as far as the work allows. False for a negative cycle."""
    parents: dict[int, int] = {}
    changed = dict.fromkeys(distances)
    while changed and allowance > 0:
        for y in _topological(graph, distances, list(changed)):
            edges = graph.get(y, ())
            allowance -= 1 + len(edges)
            changed.pop(y, None)
            for x, length in edges if y in distances else ():
                if x not in distances or distances[y] + length < distances[x]:
                    distances[x], parents[x], changed[x] = distances[y] + length, y, None
        if _has_cycle(parents):
            return False
        allowance -= len(parents) // 4
    return True


def _topological(graph: Graph, distances: dict[int, int], starts: list[int]) -> list[int]:
    """What the starts reach by edges that have no slack, in reverse postorder."""
    order, seen = [], set()
    stack = [(y, False) for y in starts]
    while stack:
        y, finished = stack.pop()
        if finished:
            order.append(y)
        elif y not in seen:
            seen.add(y)
            stack.append((y, True))
            for x, length in graph.get(y, ()):
                if (
                    x not in distances
                    or y not in distances
                    or distances[y] + length <= distances[x]
                ):
                    stack.append((x, False))
    return order[::-1]


def _has_cycle(parents: dict[int, int]) -> bool:
    """Only a cycle of negative length can form among the edges that last lowered each node."""
    walks: dict[int, int] = {}
    for start in parents:
        x = start
        while x in parents and x not in walks:
            walks[x] = start
            x = parents[x]
            if walks.get(x) == start:
                return True
    return False
