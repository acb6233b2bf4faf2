"""A quick look at a table of terms, to tell whether rewriting can have any work to do."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from operator import attrgetter
from weakref import WeakKeyDictionary

from pysmt import operators as op
from pysmt.typing import BOOL, INT

from smtpb.terms import INT_TO_BV, Terms

# Without symbols, these spell only the PB sums that detection reads as they are.
_SUMS = {op.BV_CONSTANT, op.BV_ADD, op.BV_ZEXT}
_WORDS = frozenset({*op.BV_OPERATORS, INT_TO_BV} - _SUMS)


@dataclass
class Survey:
    seen: int = 0  # how many terms have been looked at
    words: bool = False
    theories: bool = False  # functions, arrays or declared sorts


_surveys: WeakKeyDictionary[Terms, Survey] = WeakKeyDictionary()


def survey(terms: Terms) -> Survey:
    """What `terms` holds. Each term is looked at once, however many checks a session makes."""
    found = _surveys.setdefault(terms, Survey())
    new = list(islice(reversed(terms.table.values()), len(terms.table) - found.seen))
    operators = set(map(attrgetter("op"), new))
    sorts = [term.sort for term in new if not term.kids and term.op == op.SYMBOL]
    for sort in {id(sort): sort for sort in sorts if sort is not BOOL and sort is not INT}.values():
        found.words |= sort.is_bv_type()
        found.theories |= sort.is_array_type() or sort.is_function_type() or sort.is_custom_type()
    found.words |= not _WORDS.isdisjoint(operators)
    found.theories |= op.ARRAY_VALUE in operators
    found.seen = len(terms.table)
    return found
