"""Builds bit-vector terms for tests, draws random ones, and translates terms for Z3."""

import operator
from functools import reduce

import z3
from pysmt import operators as op
from pysmt.typing import BOOL, INT, BVType

from smtpb.terms import DISTINCT, Terms, bottom_up

BINARY = {
    op.BV_AND: operator.and_,
    op.BV_OR: operator.or_,
    op.BV_XOR: operator.xor,
    op.BV_ADD: operator.add,
    op.BV_SUB: operator.sub,
    op.BV_MUL: operator.mul,
    op.BV_UDIV: z3.UDiv,
    op.BV_UREM: z3.URem,
    op.BV_SDIV: operator.truediv,
    op.BV_SREM: z3.SRem,
    op.BV_LSHL: operator.lshift,
    op.BV_LSHR: z3.LShR,
    op.BV_ASHR: operator.rshift,
}
COMPARISONS = {
    op.EQUALS: operator.eq,
    op.BV_ULT: z3.ULT,
    op.BV_ULE: z3.ULE,
    op.BV_SLT: operator.lt,
    op.BV_SLE: operator.le,
}
_FOLDED = {
    **BINARY,
    **COMPARISONS,
    op.IFF: operator.eq,
    op.PLUS: operator.add,
    op.LE: operator.le,
    op.LT: operator.lt,
    op.IMPLIES: z3.Implies,
    op.BV_CONCAT: z3.Concat,
    op.ARRAY_SELECT: z3.Select,
}
_APPLIED = {
    op.AND: z3.And,
    op.OR: z3.Or,
    op.NOT: z3.Not,
    op.ITE: z3.If,
    DISTINCT: z3.Distinct,
    op.BV_NOT: operator.invert,
    op.BV_NEG: operator.neg,
    op.ARRAY_STORE: z3.Store,
    op.BV_COMP: lambda a, b: z3.If(a == b, z3.BitVecVal(1, 1), z3.BitVecVal(0, 1)),
}
_INDEXED = {
    op.BOOL_CONSTANT: z3.BoolVal,
    op.INT_CONSTANT: z3.IntVal,
    op.BV_CONSTANT: lambda payload: z3.BitVecVal(*payload),
    op.SYMBOL: lambda payload: z3.Const(payload[0], z3_sort(payload[1])),
    op.BV_EXTRACT: lambda payload, a: z3.Extract(payload[2], payload[1], a),
    op.BV_ZEXT: lambda payload, a: z3.ZeroExt(payload[1], a),
    op.BV_SEXT: lambda payload, a: z3.SignExt(payload[1], a),
    op.BV_ROL: lambda payload, a: z3.RotateLeft(a, payload[1] % payload[0]),
    op.BV_ROR: lambda payload, a: z3.RotateRight(a, payload[1] % payload[0]),
    op.ARRAY_VALUE: lambda payload, a: z3.K(z3_sort(payload), a),
    op.FUNCTION: lambda symbol, *kids: z3.Function(
        symbol.payload[0], *(kid.sort() for kid in kids), z3_sort(symbol.sort.return_type)
    )(*kids),
}


def z3_sort(sort):
    if sort.is_bv_type():
        return z3.BitVecSort(sort.width)
    if sort.is_array_type():
        return z3.ArraySort(z3_sort(sort.index_type), z3_sort(sort.elem_type))
    if sort is BOOL or sort is INT:
        return z3.BoolSort() if sort is BOOL else z3.IntSort()
    return z3.DeclareSort(sort.name)


def to_z3(root):
    done = {}
    for term in bottom_up([root], done):
        kids = [done[kid] for kid in term.kids]
        if term.op in _FOLDED:
            done[term] = reduce(_FOLDED[term.op], kids)
        elif term.op in _APPLIED:
            done[term] = _APPLIED[term.op](*kids)
        else:
            done[term] = _INDEXED[term.op](term.payload, *kids)
    return done[root]


class Words(Terms):
    def word(self, name, width):
        return self.symbol(f"{name}{width}", BVType(width))

    def apply(self, operator, *kids):
        if operator in COMPARISONS or operator in (op.AND, op.OR, op.NOT, op.IFF, op.IMPLIES):
            return self.make(operator, kids, BOOL)
        if operator == op.ITE:
            return self.make(operator, kids, kids[1].sort)
        width = kids[0].sort.width
        if operator in (op.BV_CONCAT, op.BV_COMP):
            width = 1 if operator == op.BV_COMP else width + kids[1].sort.width
        return self.make(operator, kids, BVType(width), (width,))

    def extract(self, term, low, width):
        return self.make(op.BV_EXTRACT, (term,), BVType(width), (width, low, low + width - 1))

    def indexed(self, operator, term, amount):
        width = term.sort.width + (amount if operator in (op.BV_ZEXT, op.BV_SEXT) else 0)
        return self.make(operator, (term,), BVType(width), (width, amount))

    def random_word(self, rng, width, depth, names="xy"):
        def sub(size=width):
            return self.random_word(rng, size, depth - 1, names)

        if depth <= 0 or rng.random() < 0.15:
            if rng.random() < 0.4:
                return self.bitvector(rng.choice([0, 1, -1, rng.getrandbits(width)]), width)
            return self.word(rng.choice(names), width)
        choice, cut = rng.randrange(14), rng.randrange(width)
        if choice == 0:
            return self.apply(rng.choice([op.BV_NOT, op.BV_NEG]), sub())
        if choice in (1, 2):
            return self.apply(op.ITE, self.random_formula(rng, depth - 1, names), sub(), sub())
        if choice == 3:
            extra = rng.randrange(3)
            return self.extract(sub(width + extra), rng.randint(0, extra), width)
        if choice == 4 and cut:
            return self.apply(op.BV_CONCAT, sub(cut), sub(width - cut))
        if choice == 5:
            return self.indexed(rng.choice([op.BV_ZEXT, op.BV_SEXT]), sub(width - cut), cut)
        if choice == 6:
            return self.indexed(rng.choice([op.BV_ROL, op.BV_ROR]), sub(), cut)
        if choice == 7:
            return self.apply(op.BV_ADD, *(sub() for _ in range(rng.randint(2, 4))))
        if choice == 8 and width == 1:
            return self.apply(op.BV_COMP, sub(3), sub(3))
        return self.apply(rng.choice(list(BINARY)), sub(), sub())

    def random_formula(self, rng, depth, names="xy"):
        choice = rng.randrange(10)
        if depth <= 0 and choice < 5:
            return self.symbol(rng.choice(names), BOOL)
        if depth > 0 and choice < 3:
            operator = rng.choice([op.AND, op.OR, op.NOT, op.IFF, op.IMPLIES, op.ITE])
            count = {op.NOT: 1, op.ITE: 3}.get(operator, 2)
            kids = [self.random_formula(rng, depth - 1, names) for _ in range(count)]
            return self.apply(operator, *kids)
        width = rng.randint(1, 4)
        kids = [self.random_word(rng, width, depth, names) for _ in range(2)]
        return self.apply(rng.choice([op.EQUALS, op.EQUALS, *COMPARISONS]), *kids)
