"""Depth-first searches, without recursion."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

Graph = Mapping[int, Sequence[int]]


def postorder(graph: Graph, roots: Iterable[int], seen: set[int]) -> list[int]:
    """The nodes reached without passing one in `seen`, each after its successors."""
    order = []
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(graph.get(root, ())))]
        while stack:
            for node in stack[-1][1]:
                if node not in seen:
                    seen.add(node)
                    stack.append((node, iter(graph.get(node, ()))))
                    break
            else:
                order.append(stack.pop()[0])
    return order


def equivalence_classes(implications: Graph) -> list[list[int]]:
    """The strongly connected components of more than one literal (Kosaraju).

    Negating every literal reverses an implication graph, so no second graph is needed.
    """
    seen: set[int] = set()
    classes = []
    for literal in reversed(postorder(implications, implications, set())):
        if -literal in seen:
            continue
        seen.add(-literal)
        members = [-literal]
        for member in members:
            for other in implications.get(member, ()):
                if other not in seen:
                    seen.add(other)
                    members.append(other)
        if len(members) > 1:
            classes.append(members)
    return classes
