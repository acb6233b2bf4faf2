"""Declared sorts as narrow bit-vectors, by the small-model bound of equality logic.

Once functions are gone, elements are only compared. Renumbering them in order of first use
gives the k-th symbol a value below k, so it needs no more than log k bits.
"""

from __future__ import annotations

from collections import defaultdict

from pysmt import operators as op

from smtpb.rewrite.builder import Builder
from smtpb.rewrite.result import Definition, Rewritten
from smtpb.rewrite.walk import subterms
from smtpb.terms import Sort, Term


def replace_declared_sorts(build: Builder, result: Rewritten) -> None:
    order = subterms([*result.assertions, *result.kept])
    symbols: defaultdict[Sort, list[Term]] = defaultdict(list)
    for term in order:
        if term.op == op.SYMBOL and term.sort.is_custom_type():
            symbols[term.sort].append(term)
    changed: dict[Term, Term] = {}
    for first, *others in symbols.values():
        width = max(1, len(others).bit_length())
        changed[first] = build.constant(0, width)
        result.steps.append(Definition(first, changed[first]))
        for rank, symbol in enumerate(others, 1):
            narrow = build.terms.fresh(build.sort(rank.bit_length()))
            changed[symbol] = build.extend(narrow, width)
            result.steps.append(Definition(symbol, narrow))
    if not changed:
        return
    build.counts["declared_element"] += len(changed)
    for term in order:
        if not changed.keys().isdisjoint(term.kids):
            changed[term] = build.rebuild(term, tuple([changed.get(k, k) for k in term.kids]))
    result.assertions = [changed.get(term, term) for term in result.assertions]
    result.kept = [changed.get(term, term) for term in result.kept]
