"""Makes terms and simplifies each on the way, by the named rules in `rules`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from pysmt import operators as op
from pysmt.typing import BOOL, BVType

from smtpb.terms import Sort, Term, Terms

# A rule gets a term whose operands are simplified. It gives an equivalent one, or None.
Rule: TypeAlias = Callable[["Builder", Term], "Term | None"]
Polynomial: TypeAlias = dict[tuple[Term, ...], int]

CONSTANTS = frozenset({op.BOOL_CONSTANT, op.INT_CONSTANT, op.BV_CONSTANT})
# Rules build terms, which calls rules. Past this depth a term is left as it is.
_MAX_DEPTH = 16


class Builder:
    def __init__(
        self, terms: Terms, rules: Mapping[int, Sequence[Rule]], counts: Counter[str]
    ) -> None:
        self.terms = terms
        self.true, self.false = terms.true, terms.false
        self.counts = counts
        self.polynomials: dict[Term, Polynomial] = {}
        self._rules = rules
        self._simplified: dict[Term, Term] = {}
        self._sorts: dict[int, Sort] = {}
        self._depth = 0

    def simplified(self, term: Term) -> Term:
        """`term`, whose operands are simplified, after the first rule that applies to it."""
        result = self._simplified.get(term)
        if result is not None:
            return result
        if self._depth >= _MAX_DEPTH:
            return term
        self._depth += 1
        for rule in self._rules.get(term.op, ()):
            result = rule(self, term)
            if result is not None and result is not term:
                self.counts[rule.__name__] += 1
                break
        self._depth -= 1
        result = self._simplified[term] = term if result is None else result
        return result

    def make(self, operator: int, kids: tuple[Term, ...], sort: Sort, payload: Any = None) -> Term:
        return self.simplified(self.terms.make(operator, kids, sort, payload))

    def rebuild(self, term: Term, kids: tuple[Term, ...]) -> Term:
        if kids == term.kids:
            return self.simplified(term)
        sort = kids[1].sort if term.op == op.ITE else term.sort
        return self.make(term.op, kids, sort, term.payload)

    def boolean(self, value: bool) -> Term:
        return self.true if value else self.false

    def predicate(self, operator: int, *kids: Term) -> Term:
        return self.make(operator, kids, BOOL)

    def negation(self, term: Term) -> Term:
        return self.make(op.NOT, (term,), BOOL)

    def conjunction(self, *kids: Term) -> Term:
        return self.make(op.AND, kids, BOOL) if kids else self.true

    def disjunction(self, *kids: Term) -> Term:
        return self.make(op.OR, kids, BOOL) if kids else self.false

    def equal(self, left: Term, right: Term) -> Term:
        if left.op in CONSTANTS or (right.op not in CONSTANTS and left.index > right.index):
            left, right = right, left
        return self.make(op.IFF if left.sort is BOOL else op.EQUALS, (left, right), BOOL)

    def ite(self, condition: Term, then: Term, otherwise: Term) -> Term:
        return self.make(op.ITE, (condition, then, otherwise), then.sort)

    def sort(self, width: int) -> Sort:
        if width not in self._sorts:
            self._sorts[width] = BVType(width)
        return self._sorts[width]

    def constant(self, value: int, width: int) -> Term:
        payload = (value & (1 << width) - 1, width)
        return self.terms.make(op.BV_CONSTANT, (), self.sort(width), payload)

    def word(self, operator: int, *kids: Term) -> Term:
        """An operation whose result is as wide as its operands."""
        sort = kids[0].sort
        return self.make(operator, kids, sort, (sort.width,))

    def extract(self, term: Term, low: int, width: int) -> Term:
        return self.make(op.BV_EXTRACT, (term,), self.sort(width), (width, low, low + width - 1))

    def concat(self, high: Term, low: Term) -> Term:
        width = high.sort.width + low.sort.width
        return self.make(op.BV_CONCAT, (high, low), self.sort(width), (width,))

    def extend(self, term: Term, width: int, operator: int = op.BV_ZEXT) -> Term:
        return self.make(operator, (term,), self.sort(width), (width, width - term.sort.width))

    def bit(self, condition: Term) -> Term:
        """The one-bit word that is 1 when `condition` holds."""
        return self.ite(condition, self.constant(1, 1), self.constant(0, 1))

    def is_set(self, bit: Term) -> Term:
        return self.equal(bit, self.constant(1, 1))


def number(term: Term) -> int | None:
    """The value of a bit-vector constant, or None for any other term."""
    return term.payload[0] if term.op == op.BV_CONSTANT else None


def is_word(term: Term) -> bool:
    return term.sort is not BOOL and bool(term.sort.is_bv_type())


def is_choice(term: Term) -> bool:
    """Whether `term` is an `ite` of two bit-vector constants."""
    return term.op == op.ITE and term.kids[1].op == term.kids[2].op == op.BV_CONSTANT
