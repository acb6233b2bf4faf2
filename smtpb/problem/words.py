"""Word gates: the bit-vector operations that are not read as sums."""

from __future__ import annotations

from typing import NamedTuple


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
