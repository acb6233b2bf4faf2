"""A table in binary, without the bit columns that are constant or that repeat another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from smtpb.encode.integers.base import Integer
from smtpb.encode.tables.switches import one_way
from smtpb.encode.tables.table import Alternatives, Cells
from smtpb.problem import Row


class BitTable(NamedTuple):
    literals: list[int]
    rows: list[Cells]  # of 0, 1 and None


def in_binary(table: Alternatives, integers: Mapping[int, Integer]) -> BitTable:
    literals: list[int] = []
    columns: list[Cells] = []
    for column, values in zip(table.columns, zip(*table.rows)):
        offset, bits = integers[column].bits() if column in integers else (0, [column])
        literals += bits
        for place in range(len(bits)):
            columns.append(tuple([None if x is None else x - offset >> place & 1 for x in values]))
    return BitTable(literals, _transposed(columns, len(table.rows)))


def reduced(table: BitTable, guard: int) -> tuple[BitTable, list[Row]]:
    """A narrower table, and the constraints under `guard` that stand for the other columns."""
    kept: dict[int, Cells] = {}
    first: dict[Cells, int] = {}  # by each pattern that starts with a one
    constants, ties = [], []
    for literal, column in zip(table.literals, zip(*table.rows)):
        if None in column:
            kept[literal] = column
            continue
        signed = literal if column[0] else -literal
        pattern = column if column[0] else tuple([1 - bit for bit in column])
        if all(pattern):
            constants.append(signed)
        elif pattern in first:
            ties.append(Row((1, -1), (first[pattern], signed), 0, 0, guard))
        else:
            first[pattern], kept[literal] = signed, column
    if constants:
        ties.append(one_way(guard, constants, len(constants)))
    return BitTable(list(kept), _transposed(list(kept.values()), len(table.rows))), ties


def _transposed(columns: list[Cells], height: int) -> list[Cells]:
    return list(zip(*columns)) if columns else [()] * height
