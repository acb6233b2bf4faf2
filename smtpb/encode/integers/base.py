"""What every encoded integer offers.

An integer has one encoding of its own. Literals of the other kinds are defined from it when they
are first asked for, which channels a variable that is used in two ways.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from smtpb.encode.cnf import Cnf
from smtpb.encode.view import View
from smtpb.problem import FALSE, TRUE, Assignment, Domain


class Bits(NamedTuple):
    """`offset + sum(2^i * literals[i])`."""

    offset: int
    literals: Sequence[int]


class Integer(ABC):
    """`equals` and `at_least` hold literals that the problem has already named for tests."""

    def __init__(
        self, cnf: Cnf, domain: Domain, equals: dict[int, int], at_least: dict[int, int]
    ) -> None:
        assert domain.lower is not None and domain.upper is not None
        self.cnf = cnf
        self.domain = domain
        self.lower: int = domain.lower
        self.upper: int = domain.upper
        self._named_equals = equals
        self._named_at_least = at_least
        self._equals: dict[int, int] = {}
        self._at_least: dict[int, int] = {}
        self._bits: Bits | None = None
        self._covered = False

    def equals(self, value: int) -> int:
        """A literal that is true exactly when the integer is `value`."""
        literal = self._equals.get(value)
        if literal is None:
            if not self.domain.has(value):
                return FALSE
            if self.lower == self.upper:
                return TRUE
            literal = self._equals[value] = self._define_equals(value)
        return literal

    def at_least(self, value: int) -> int:
        """A literal that is true exactly when the integer is `value` or more."""
        if value <= self.lower:
            return TRUE
        if value > self.upper:
            return FALSE
        literal = self._at_least.get(value)
        if literal is None:
            literal = self._at_least[value] = self._define_at_least(value)
        return literal

    def one_hot(self) -> list[int]:
        """The `equals` literal of each value."""
        self.cnf.reserve(self.domain.size or 0, "a one-hot integer")
        literals = [self.equals(value) for value in self.domain.values()]
        if not self._covered:
            self._covered = True
            self.cnf.add(literals)
        return literals

    def bits(self) -> Bits:
        if self._bits is None:
            self._bits = offset, bits = self._new_bits()
            for value, literal in zip(self.domain.values(), self.one_hot()):
                for bit in spell(value - offset, bits):
                    self.cnf.add((-literal, bit))
        return self._bits

    def _new_bits(self) -> Bits:
        # Round offsets line the bits of different integers up, so that x = y needs no adder.
        offset = 0 if self.lower >= 0 else -(1 << (-self.lower - 1).bit_length())
        if (self.upper - offset).bit_length() > (self.upper - self.lower).bit_length() + 1:
            offset = self.lower
        return Bits(offset, self.cnf.new_variables((self.upper - offset).bit_length()))

    def _output(self, named: dict[int, int], value: int) -> int:
        return named.get(value) or self.cnf.new_variable()

    @abstractmethod
    def _define_equals(self, value: int) -> int: ...

    @abstractmethod
    def _define_at_least(self, value: int) -> int: ...

    @abstractmethod
    def views(self, weight: int) -> tuple[list[View], int]:
        """`weight` times the integer, as summands and a constant."""

    @abstractmethod
    def value(self, assignment: Assignment) -> int: ...


def spell(number: int, bits: Sequence[int]) -> list[int]:
    """The literals that are true when `bits` hold `number`."""
    return [bit if number >> place & 1 else -bit for place, bit in enumerate(bits)]


def is_true(literal: int, assignment: Assignment) -> bool:
    return assignment[abs(literal)] == (literal > 0)
