"""Rules for extracts, concatenations, extensions and fixed shifts."""

from __future__ import annotations

from pysmt import operators as op

from smtpb.rewrite.builder import Builder, is_choice, number
from smtpb.terms import Term


def extract_of_extract(build: Builder, term: Term) -> Term | None:
    """x[7:2][3:1] -> x[5:3];  all of x -> x"""
    kid, (width, low, _) = term.kids[0], term.payload
    if width == kid.sort.width:
        return kid
    if kid.op == op.BV_EXTRACT:
        return build.extract(kid.kids[0], kid.payload[1] + low, width)
    return None


def extract_of_concat(build: Builder, term: Term) -> Term | None:
    """(x . y)[bits of y] -> y[those bits]"""
    kid, (width, low, high) = term.kids[0], term.payload
    if kid.op != op.BV_CONCAT:
        return None
    upper, lower = kid.kids
    cut = lower.sort.width
    if high < cut:
        return build.extract(lower, low, width)
    if low >= cut:
        return build.extract(upper, low - cut, width)
    return build.concat(
        build.extract(upper, 0, high + 1 - cut), build.extract(lower, low, cut - low)
    )


def extract_of_extension(build: Builder, term: Term) -> Term | None:
    """zero_extend(x)[bits of x] -> x[those bits]"""
    kid, (width, low, _) = term.kids[0], term.payload
    if kid.op not in (op.BV_ZEXT, op.BV_SEXT):
        return None
    inner = kid.kids[0]
    cut = inner.sort.width
    if low >= cut and kid.op == op.BV_ZEXT:
        return build.constant(0, width)
    low = min(low, cut - 1)
    return build.extend(build.extract(inner, low, min(width, cut - low)), width, kid.op)


def concat_as_extension(build: Builder, term: Term) -> Term | None:
    """0 . x -> zero_extend(x)"""
    upper, lower = term.kids
    if number(upper) == 0:
        return build.extend(lower, term.sort.width)
    if upper.op == op.BV_ZEXT:
        return build.extend(build.concat(upper.kids[0], lower), term.sort.width)
    return None


def concat_of_neighbours(build: Builder, term: Term) -> Term | None:
    """x[7:4] . x[3:1] -> x[7:1]"""
    upper, lower = term.kids
    if (
        upper.op == lower.op == op.BV_EXTRACT
        and upper.kids == lower.kids
        and upper.payload[1] == lower.payload[2] + 1
    ):
        return build.extract(lower.kids[0], lower.payload[1], term.sort.width)
    return None


def extension(build: Builder, term: Term) -> Term | None:
    """An extension by nothing goes, and two in a row become one."""
    kid = term.kids[0]
    if term.payload[1] == 0:
        return kid
    if kid.op in (term.op, op.BV_ZEXT) and kid.payload[1]:
        return build.extend(kid.kids[0], term.sort.width, kid.op)
    return None


def rotation(build: Builder, term: Term) -> Term:
    """rotate_right(x, 2) -> x[1:0] . x[7:2]"""
    kid, (width, amount) = term.kids[0], term.payload
    cut = (amount if term.op == op.BV_ROR else -amount) % width
    if not cut:
        return kid
    return build.concat(build.extract(kid, 0, cut), build.extract(kid, cut, width - cut))


def shift_by_constant(build: Builder, term: Term) -> Term | None:
    """x >> 2 -> zero_extend(x[7:2])"""
    kid, amount, width = term.kids[0], number(term.kids[1]), term.sort.width
    if not amount:
        return None if amount is None else kid
    if term.op == op.BV_ASHR:
        amount = min(amount, width - 1)
        return build.extend(build.extract(kid, amount, width - amount), width, op.BV_SEXT)
    if amount >= width:
        return build.constant(0, width)
    if term.op == op.BV_LSHR:
        return build.extend(build.extract(kid, amount, width - amount), width)
    if kid.op in (op.BV_ZEXT, op.BV_ADD) or is_choice(kid):  # it may be part of a PB sum
        return build.word(op.BV_MUL, build.constant(1 << amount, width), kid)
    return build.concat(build.extract(kid, 0, width - amount), build.constant(0, amount))
