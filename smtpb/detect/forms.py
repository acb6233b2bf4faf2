"""Integer terms as weighted sums of the terms that are not sums themselves."""

from __future__ import annotations

from heapq import heappop, heappush

from pysmt.operators import (
    BV_ADD,
    BV_CONSTANT,
    INT_CONSTANT,
    ITE,
    MINUS,
    PLUS,
    SYMBOL,
    TIMES,
)

from smtpb.terms import Term

# Weights by leaf, and a constant. A Boolean leaf counts as 0 or 1.
Form = tuple[dict[Term, int], int]


class Agenda:
    """Subterms still to expand, with their scale. Parents come out before their operands.

    So a shared subterm is expanded once, with the scales of all its uses added up.
    """

    __slots__ = ("heap", "scales")

    def __init__(self) -> None:
        self.heap: list[tuple[int, Term]] = []
        self.scales: dict[Term, int] = {}

    def add(self, term: Term, scale: int) -> None:
        if term in self.scales:
            self.scales[term] += scale
        else:
            self.scales[term] = scale
            heappush(self.heap, (-term.index, term))

    def take(self) -> tuple[Term, int]:
        term = heappop(self.heap)[1]
        return term, self.scales.pop(term)


def linear_form(term: Term, minus: Term | None = None) -> Form:
    """The form of `term`, or of `term - minus`."""
    weights: dict[Term, int] = {}
    constant = 0
    agenda = None
    scale = 1
    if minus is not None:
        if minus.op == INT_CONSTANT:
            constant = -minus.payload
        elif term.op == INT_CONSTANT:
            constant, term, scale = term.payload, minus, -1
        else:
            agenda = Agenda()
            agenda.add(minus, -1)
    while True:
        # The summands that fill real files are read in place; the others wait on the agenda.
        for part in term.kids if term.op == PLUS else (term,):
            kind, kids = part.op, part.kids
            if kind == SYMBOL:
                leaf, weight = part, scale
            elif kind == ITE and kids[1].op == INT_CONSTANT and kids[2].op == INT_CONSTANT:
                leaf, weight = kids[0], scale * (kids[1].payload - kids[2].payload)
                constant += scale * kids[2].payload
            elif (
                kind == TIMES
                and len(kids) == 2
                and kids[0].op == INT_CONSTANT
                and kids[1].op == SYMBOL
            ):
                leaf, weight = kids[1], scale * kids[0].payload
            elif kind == INT_CONSTANT:
                constant += scale * part.payload
                continue
            else:
                agenda = agenda or Agenda()
                if part is term:
                    constant += _expand(part, scale, agenda, weights)
                else:
                    agenda.add(part, scale)
                continue
            weights[leaf] = weights[leaf] + weight if leaf in weights else weight
        if agenda is None or not agenda.heap:
            return weights, constant
        term, scale = agenda.take()


def _expand(term: Term, scale: int, agenda: Agenda, weights: dict[Term, int]) -> int:
    """Open one term into the agenda, or keep it as a leaf. Return the constant that it adds."""
    if term.op == MINUS:
        agenda.add(term.kids[0], scale)
        for kid in term.kids[1:]:
            agenda.add(kid, -scale)
        return 0
    if term.op == TIMES:
        factors = [kid for kid in term.kids if kid.op != INT_CONSTANT]
        if len(factors) <= 1:
            for kid in term.kids:
                scale *= kid.payload if kid.op == INT_CONSTANT else 1
            if not factors:
                return scale
            agenda.add(factors[0], scale)
            return 0
    if not (term.op == ITE and expand_step(term, scale, agenda, weights)):
        weights[term] = weights.get(term, 0) + scale
    return 0


def expand_step(ite: Term, scale: int, agenda: Agenda, weights: dict[Term, int]) -> bool:
    """Open an `ite` whose branches differ by a constant, as in the count `(ite c (+ s 1) s)`."""
    (then, then_offset), (other, other_offset) = _peel(ite.kids[1]), _peel(ite.kids[2])
    if then is not other:
        return False
    condition = ite.kids[0]
    weights[condition] = weights.get(condition, 0) + scale * (then_offset - other_offset)
    agenda.add(ite.kids[2], scale)
    return True


def _peel(term: Term) -> tuple[Term, int]:
    """Split `base + constant`."""
    if len(term.kids) == 2:
        left, right = term.kids
        if term.op == MINUS and right.op == INT_CONSTANT:
            return left, -right.payload
        if term.op in (PLUS, BV_ADD):
            for base, offset in ((left, right), (right, left)):
                if offset.op == INT_CONSTANT:
                    return base, offset.payload
                if offset.op == BV_CONSTANT:
                    return base, offset.payload[0]
    return term, 0
