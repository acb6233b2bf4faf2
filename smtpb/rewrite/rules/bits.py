"""Rules for bitwise operations, and for one-bit words as Booleans."""

from __future__ import annotations

from pysmt import operators as op

from smtpb.rewrite.builder import Builder, is_choice, number
from smtpb.terms import Term


def double_complement(build: Builder, term: Term) -> Term | None:
    """~~x -> x"""
    kid = term.kids[0]
    return kid.kids[0] if kid.op == op.BV_NOT else None


def bitwise_constant(build: Builder, term: Term) -> Term | None:
    """x & 0 -> 0;  x | 0 -> x;  x ^ ~0 -> ~x"""
    other, constant = term.kids if term.kids[1].op == op.BV_CONSTANT else term.kids[::-1]
    value = number(constant)
    if value == 0:
        return constant if term.op == op.BV_AND else other
    if value is None or value.bit_count() < term.sort.width:
        return None
    if term.op == op.BV_XOR:
        return build.word(op.BV_NOT, other)
    return other if term.op == op.BV_AND else constant


def bitwise_same(build: Builder, term: Term) -> Term | None:
    """x & x -> x;  x ^ x -> 0;  x | ~x -> ~0"""
    left, right = term.kids
    if left is right:
        return build.constant(0, term.sort.width) if term.op == op.BV_XOR else left
    if (left.op == op.BV_NOT and left.kids[0] is right) or (
        right.op == op.BV_NOT and right.kids[0] is left
    ):
        return build.constant(0 if term.op == op.BV_AND else -1, term.sort.width)
    return None


def bitwise_as_boolean(build: Builder, term: Term) -> Term | None:
    """ite(c, 1, 0) & x -> ite(c and x = 1, 1, 0), on one bit"""
    if term.sort.width > 1 or not any(map(is_choice, term.kids)):
        return None
    left, right = map(build.is_set, term.kids)
    if term.op == op.BV_XOR:
        return build.bit(build.negation(build.equal(left, right)))
    return build.bit(build.predicate(op.AND if term.op == op.BV_AND else op.OR, left, right))


def comp_as_equality(build: Builder, term: Term) -> Term:
    """bvcomp(x, y) -> ite(x = y, 1, 0)"""
    return build.bit(build.equal(*term.kids))


def shift_zero(build: Builder, term: Term) -> Term | None:
    """0 << x -> 0"""
    return term.kids[0] if number(term.kids[0]) == 0 else None
