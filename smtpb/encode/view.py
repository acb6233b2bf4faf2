"""A summand, as every encoding of a sum sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class View(NamedTuple):
    """A summand worth the largest of the `values` whose literal is true, or 0 if none is.

    `values` are positive and ascending. Clauses elsewhere ensure one of two shapes:

    - `ordered`: each literal implies the one before, as in an order-encoded integer. The values
      differ. A weighted Boolean is an ordered view with one value.
    - otherwise: at most one literal is true, as in a one-hot integer or an at-most-one group.
      Values may repeat. `zero` is a literal true exactly when no other is, if there is one.
    """

    values: Sequence[int]
    literals: Sequence[int]
    ordered: bool = True
    zero: int | None = None
