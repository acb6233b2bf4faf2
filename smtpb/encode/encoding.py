"""The interface of every encoding of a sum."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from smtpb.encode.cnf import Cnf
from smtpb.encode.summands import Sum, total_of

UNLIMITED = 1 << 62


class Encoding(ABC):
    """One sum, on which any number of bounds up to `cap` can be put, each under its own guard.

    Nothing is written until the first bound. Bounds are never trivial: `0 <= bound < total` for
    an upper one, `0 < bound <= total` for a lower one. The clauses that carry no guard only
    define new variables, so any values of the inputs satisfy them.
    """

    name: ClassVar[str]

    def __init__(self, cnf: Cnf, summands: Sum, cap: int) -> None:
        self.cnf = cnf
        self.summands = summands
        self.cap = cap
        self.total = total_of(summands)

    @abstractmethod
    def size(self, bound: int, limit: int) -> int:
        """About how many clauses `at_most(bound)` writes.

        Counting may stop, with a result above `limit`, once it has passed that or is bound to.
        """

    @abstractmethod
    def at_most(self, bound: int, guard: int) -> None:
        """Write `guard -> sum <= bound`."""

    def at_least(self, bound: int, guard: int) -> bool:
        """Write `guard -> sum >= bound` if the same variables can say so, and tell if they did."""
        return False
