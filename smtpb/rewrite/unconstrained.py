"""Replaces a term that can take any value by a new symbol (Brummayer, 2009; Bruttomesso, 2008).

A symbol that occurs once is free. So is `x + t` if `x` is free and the sum occurs once: whatever
value the new symbol `v` gets, `x = v - t` gives it to the sum.
"""

from __future__ import annotations

from collections.abc import Container, Sequence

from pysmt import operators as op
from pysmt.typing import BOOL, INT

from smtpb.rewrite.builder import Builder, is_word, number
from smtpb.rewrite.result import Definition, Rewritten
from smtpb.rewrite.walk import count_uses, subterms
from smtpb.terms import Term

# With both operands free, this right operand makes the result equal the left one.
_NEUTRAL = {
    op.BV_AND: -1,
    op.BV_OR: 0,
    op.BV_MUL: 1,
    op.BV_UDIV: 1,
    op.BV_SDIV: 1,
    op.BV_UREM: 0,
    op.BV_SREM: 0,
    op.BV_LSHL: 0,
    op.BV_LSHR: 0,
    op.BV_ASHR: 0,
}
_ORDERS = (op.BV_ULT, op.BV_ULE, op.BV_SLT, op.BV_SLE)


def drop_unconstrained(build: Builder, result: Rewritten, kept: Container[Term]) -> bool:
    """Rewrite the assertions of `result`, and tell whether any changed."""
    order = subterms(result.assertions)
    uses = count_uses(result.assertions, order)
    free = {
        term
        for term in order
        if term.op == op.SYMBOL and uses[term] == 1 and term.sort is not INT and term not in kept
    }
    changed: dict[Term, Term] = {}
    for term in order:
        if free.isdisjoint(term.kids) and changed.keys().isdisjoint(term.kids):
            continue
        kids = tuple([changed.get(kid, kid) for kid in term.kids])
        # No rule runs here, as one could copy a free symbol or move it into a shared term.
        new = build.terms.make(term.op, kids, term.sort, term.payload)
        is_free = [kid in free for kid in term.kids]
        if any(is_free) and (found := _invert(build, new, is_free)):
            new, values = found
            result.steps += [Definition(kids[place], value) for place, value in values.items()]
            build.counts["unconstrained"] += 1
            if new.op == op.SYMBOL and uses[term] == 1:
                free.add(term)
        if new is not term:
            changed[term] = new
    result.assertions = [changed.get(term, term) for term in result.assertions]
    return bool(changed)


def _invert(
    build: Builder, term: Term, is_free: Sequence[bool]
) -> tuple[Term, dict[int, Term]] | None:
    """What replaces `term`, and the values that its free operands then take, by position."""
    if not is_word(term.kids[-1]):
        return None
    fresh = build.terms.fresh(term.sort)
    place = is_free.index(True)
    if term.op in _ORDERS:
        return _invert_order(build, term, place, fresh)
    values = _invert_one(build, term, place, fresh) or _invert_many(build, term, is_free, fresh)
    return (fresh, values) if values else None


def _invert_one(build: Builder, term: Term, place: int, fresh: Term) -> dict[int, Term]:
    others = term.kids[:place] + term.kids[place + 1 :]
    if term.op in (op.BV_NOT, op.BV_NEG, op.BV_XOR):
        return {place: build.word(term.op, fresh, *others)}
    if term.op == op.BV_ADD:
        return {place: build.word(op.BV_SUB, fresh, build.word(op.BV_ADD, *others))}
    if term.op == op.EQUALS:
        return {place: build.ite(fresh, others[0], build.word(op.BV_NOT, others[0]))}
    if term.op == op.BV_MUL and (factor := number(others[0]) or 0) % 2:
        inverse = build.constant(pow(factor, -1, 1 << term.sort.width), term.sort.width)
        return {place: build.word(op.BV_MUL, inverse, fresh)}
    if term.op == op.BV_EXTRACT:
        width = term.kids[0].sort.width
        shift = build.constant(term.payload[1], width)
        return {place: build.word(op.BV_LSHL, build.extend(fresh, width), shift)}
    return {}


def _invert_many(
    build: Builder, term: Term, is_free: Sequence[bool], fresh: Term
) -> dict[int, Term]:
    if sum(is_free) < 2:
        return {}
    if term.op == op.ITE:
        if is_free[1] and is_free[2]:
            return {1: fresh, 2: fresh}
        return {0: build.boolean(is_free[1]), 1 if is_free[1] else 2: fresh}
    if term.op == op.BV_CONCAT:
        upper, lower = (kid.sort.width for kid in term.kids)
        return {0: build.extract(fresh, lower, upper), 1: build.extract(fresh, 0, lower)}
    if term.op in _NEUTRAL:
        return {0: fresh, 1: build.constant(_NEUTRAL[term.op], term.sort.width)}
    return {}


def _invert_order(
    build: Builder, term: Term, place: int, fresh: Term
) -> tuple[Term, dict[int, Term]]:
    """`x < t` can be made false, and true unless `t` is the least value; likewise the others."""
    other = term.kids[1 - place]
    width = other.sort.width
    is_strict = term.op in (op.BV_ULT, op.BV_SLT)
    least = 1 << width - 1 if term.op in (op.BV_SLT, op.BV_SLE) else 0
    extreme = build.constant(least if (place == 0) == is_strict else least - 1, width)
    stuck = build.terms.make(op.EQUALS, (other, extreme), BOOL)
    if is_strict:
        replacement = build.terms.make(op.AND, (fresh, build.negation(stuck)), BOOL)
        return replacement, {place: build.ite(fresh, extreme, other)}
    return build.terms.make(op.OR, (fresh, stuck), BOOL), {place: build.ite(fresh, other, extreme)}
