"""Word gates: the bit-vector operations that are not read as sums.

    kind                          operands    other fields
    input                                     literals: the bits
    not                           1
    and or xor mul                2
    sum                           any         parameters: a factor for each, then a constant
    udiv urem sdiv srem           2
    shl lshr ashr                 2
    ite                           2           literals: the condition
    concat                        any         the least significant operand comes first
    extract                       1           parameters: the lowest bit
    sign_extend                   1
    equal ult slt                 2           the width is 1

Each has its SMT-LIB meaning.
"""

from __future__ import annotations

from typing import NamedTuple

PREDICATES = frozenset({"equal", "ult", "slt"})


class WordGate(NamedTuple):
    """An operation on earlier gates, which `operands` name by their place in `Problem.words`."""

    kind: str
    width: int
    operands: tuple[int, ...] = ()
    parameters: tuple[int, ...] = ()
    literals: tuple[int, ...] = ()  # the Booleans that it reads, least significant first


class WordLink(NamedTuple):
    """`literals` equal the bits of the gate at `word`, least significant first."""

    literals: tuple[int, ...]
    word: int
