"""Encodings of "at most one of these literals". Each file has `size` and `encode`."""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.encode.amo import commander, ladder, pairwise, product
from smtpb.encode.cnf import Cnf, unless

ENCODINGS = {"pairwise": pairwise, "ladder": ladder, "commander": commander, "product": product}

_MOST_PAIRWISE = 8
_MOST_LADDER = 100


def at_most_one(cnf: Cnf, literals: Sequence[int], guard: int, name: str) -> str:
    """Write `guard -> at most one literal`, and return the name of the encoding used."""
    length = len(literals)
    if name == "auto":
        name = (
            "pairwise"
            if length <= _MOST_PAIRWISE
            else ("ladder" if length <= _MOST_LADDER else "product")
        )
    encoding = ENCODINGS[name]
    cnf.reserve(encoding.size(length), f"the {name} encoding")
    encoding.encode(cnf, literals, unless(guard))
    return name
