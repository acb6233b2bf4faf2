"""Support encoding: a value implies one of the rows that have it.

Each row has a switch that implies its cells. For r rows and k columns of d values that is r
variables and rk + kd clauses. Two columns need no switches and only 2d clauses, and a column whose
values all differ serves as the switches. Unit propagation gives generalised arc consistency on the
literals `x = v`. Gent, "Arc consistency in SAT" (2002); Bacchus, "GAC via unit propagation" (2007).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from smtpb.encode.cnf import Cnf
from smtpb.encode.integers.base import Integer
from smtpb.encode.tables.table import Alternatives

_MOST_UNLISTED = 1024  # values without a row; more are not ruled out one by one


class SupportEncoder:
    def __init__(self, cnf: Cnf, integers: Mapping[int, Integer]) -> None:
        self._cnf = cnf
        self._integers = integers

    def encode(self, table: Alternatives) -> None:
        cnf, columns = self._cnf, table.columns
        cnf.reserve(len(table.rows) * len(columns), "the support encoding")
        if table.switches is None and len(columns) == 2 and table.is_full:
            for own, other in ((0, 1), (1, 0)):
                partners = [self._literal(columns[other], row[other]) for row in table.rows]
                self._supports(table, own, partners)
                if own == 0:
                    cnf.add((*table.escapes, *dict.fromkeys(partners)))
            return
        switches = self._switches(table) if table.switches is None else table.switches
        for place in range(len(columns)):
            self._supports(table, place, switches)

    def _literal(self, column: int, value: int | None) -> int:
        assert value is not None
        if column in self._integers:
            return self._integers[column].equals(value)
        return column if value else -column

    def _switches(self, table: Alternatives) -> Sequence[int]:
        cnf = self._cnf
        switches = self._keys(table) or cnf.new_variables(len(table.rows))
        # Where exactly one row must hold, that alone decides the switches.
        needs_converse = table.two_way and (bool(table.escapes) or not table.is_full)
        for switch, row in zip(switches, table.rows):
            cells = [
                self._literal(*cell) for cell in zip(table.columns, row) if cell[1] is not None
            ]
            cnf.clauses += [(-switch, cell) for cell in cells if cell != switch]
            if needs_converse and switch not in cells:
                cnf.add((switch, *[-cell for cell in cells]))
        cnf.add((*table.escapes, *switches))
        return switches

    def _keys(self, table: Alternatives) -> list[int] | None:
        """The cells of a column that tells the rows apart, if the table always holds."""
        if not table.escapes:
            for column, values in zip(table.columns, zip(*table.rows)):
                if None not in values and len(set(values)) == len(values):
                    return [self._literal(column, value) for value in values]
        return None

    def _supports(self, table: Alternatives, place: int, supporters: Sequence[int]) -> None:
        column, cnf = table.columns[place], self._cnf
        by_value: defaultdict[int | None, list[int]] = defaultdict(list)
        for row, supporter in zip(table.rows, supporters):
            by_value[row[place]].append(supporter)
        for_any = by_value.pop(None, [])
        if len(for_any) > 2:
            some = cnf.new_variable()
            cnf.clauses += [(-some, *for_any), *[(some, -switch) for switch in for_any]]
            for_any = [some]
        for value in self._values(column, by_value):
            literal, supports = self._literal(column, value), by_value.get(value, [])
            if literal not in supports:
                cnf.add((*table.escapes, -literal, *supports, *for_any))

    def _values(self, column: int, listed: Mapping[int | None, object]) -> Iterable[int | None]:
        integer = self._integers.get(column)
        if integer is None:
            return 0, 1
        if (integer.domain.size or 0) > len(listed) + _MOST_UNLISTED:
            return listed
        integer.one_hot()
        return integer.domain.values()
