"""Switch variables: a literal that stands for a linear constraint.

The rows are guarded. OPB export writes a guard as a big-M term, with the smallest M that the
literals allow, and an equality under a guard as two rows.
"""

from __future__ import annotations

from collections.abc import Sequence

from smtpb.problem import Row


def one_way(switch: int, literals: Sequence[int], least: int) -> Row:
    """`switch -> sum(literals) >= least`."""
    return Row((1,) * len(literals), tuple(literals), least, None, switch)


def converse(switch: int, literals: Sequence[int], least: int) -> Row:
    """`not switch -> sum(literals) < least`, which makes a one-way switch two-way."""
    return Row((1,) * len(literals), tuple(literals), None, least - 1, -switch)
