"""Finds a disjunction of conjunctions: a clause of switches, each implying the cells of a row."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, filterfalse
from typing import NamedTuple

from smtpb.encode.tables.table import FEWEST_ROWS, Alternatives, Cells, Tests
from smtpb.problem import Clause, Problem

_MOST_ESCAPES = 4


class Found(NamedTuple):
    tables: list[Alternatives]
    replaced: list[Clause]  # said by the tables, so no longer needed
    conjunctions: dict[int, list[int]]  # what each switch that goes with them stood for


class _Candidate(NamedTuple):
    cover: Clause
    cubes: dict[int, list[int]]  # by each literal of the cover that is a row
    switches: list[int]  # those of them that are not a cell themselves
    escapes: tuple[int, ...]
    columns: tuple[int, ...]


def find_disjunctions(
    problem: Problem, tests: Tests, hidden: Callable[[], set[int]], booleans: bool
) -> Found:
    """`hidden` gives the variables that only clauses read, which alone may be removed.

    With `booleans`, also the tables that have no integer column.
    """
    found = Found([], [], {})
    seeds = _seeds(problem, tests, booleans)
    covers = [
        clause
        for clause in (filterfalse(seeds.isdisjoint, problem.clauses) if seeds else ())
        if len(clause) >= FEWEST_ROWS
        and len(seeds.intersection(clause)) >= max(FEWEST_ROWS, len(clause) // 2)
    ]
    if not covers:
        return found
    uses = _uses(problem.clauses, seeds.intersection(chain.from_iterable(covers)))
    implied = {switch: _implied(switch, clauses) for switch, clauses in uses.items()}
    candidates = [each for cover in covers if (each := _candidate(cover, implied, tests))]
    if not candidates:
        return found
    named = Counter(
        abs(x) for each in candidates for x in chain(each.cover, set(chain(*each.cubes.values())))
    )
    removable = hidden()
    for candidate in candidates:
        own = [
            _own_clauses(switch, candidate, uses[switch])
            if abs(switch) in removable and named[abs(switch)] == 1
            else None
            for switch in candidate.switches
        ]
        rows = {x: _cells(cube, candidate, problem, tests) for x, cube in candidate.cubes.items()}
        possible = {x: row for x, row in rows.items() if row is not None}
        table = Alternatives(
            "table", candidate.columns, list(possible.values()), candidate.escapes, candidate.cover
        )
        if None in own:
            found.tables.append(table._replace(switches=list(possible)))
            continue
        replaced = list(chain.from_iterable(filter(None, own)))
        two_way = any(len(clause) > 2 for clause in replaced)
        found.tables.append(table._replace(rows=list(dict.fromkeys(table.rows)), two_way=two_way))
        found.replaced.extend([candidate.cover, *replaced])
        found.conjunctions.update({x: candidate.cubes[x] for x in candidate.switches})
    return found


def _seeds(problem: Problem, tests: Tests, booleans: bool) -> set[int]:
    """The literals that may be switches."""
    tested = set(tests)
    pairs = [c for c in filterfalse(tested.isdisjoint, problem.clauses) if len(c) == 2]
    seeds = {-a for a, b in pairs if b in tested} | {-b for a, b in pairs if a in tested}
    if booleans and problem.gates:
        implying = Counter(-x for clause in problem.clauses if len(clause) == 2 for x in clause)
        seeds.update(x for x, count in implying.items() if count > 1 and abs(x) in problem.gates)
    return {x for x in seeds if x not in tested and -x not in tested}


def _uses(clauses: Iterable[Clause], switches: set[int]) -> dict[int, list[Clause]]:
    """The clauses that hold each switch, in either sign."""
    uses = defaultdict(list)
    signed = switches | {-x for x in switches}
    for clause in filterfalse(signed.isdisjoint, clauses):
        for variable in set(map(abs, signed.intersection(clause))):
            uses[variable].append(clause)
    return {switch: uses[abs(switch)] for switch in switches}


def _implied(switch: int, clauses: Sequence[Clause]) -> list[int]:
    pairs = [clause for clause in clauses if len(clause) == 2 and -switch in clause]
    return list(dict.fromkeys([x for pair in pairs for x in pair if abs(x) != abs(switch)]))


def _cell(literal: int, tests: Tests) -> tuple[int, int]:
    return tests.get(literal) or (abs(literal), int(literal > 0))


def _candidate(cover: Clause, implied: dict[int, list[int]], tests: Tests) -> _Candidate | None:
    literals = list(dict.fromkeys(cover))
    if len(set(map(abs, literals))) < len(literals):
        return None
    cubes = {x: implied[x] for x in literals if implied.get(x)}
    switches = list(cubes)
    columns = dict.fromkeys([_cell(x, tests)[0] for cube in cubes.values() for x in cube])
    cubes.update({x: [x] for x in literals if x not in cubes and _cell(x, tests)[0] in columns})
    escapes = tuple([x for x in literals if x not in cubes])
    filled = sum(map(len, cubes.values()))
    if len(switches) < FEWEST_ROWS or len(columns) < 2 or len(escapes) > _MOST_ESCAPES:
        return None
    if 2 * filled <= len(cubes) * len(columns):  # the rows speak of different things
        return None
    return _Candidate(cover, cubes, switches, escapes, tuple(columns))


def _cells(cube: list[int], candidate: _Candidate, problem: Problem, tests: Tests) -> Cells | None:
    """The row of a conjunction, or None if it cannot hold."""
    cells: dict[int, int] = {}
    for column, value in [_cell(literal, tests) for literal in cube]:
        domain = problem.domains.get(column)
        if cells.setdefault(column, value) != value or (domain and not domain.has(value)):
            return None
    return tuple(map(cells.get, candidate.columns))


def _own_clauses(switch: int, candidate: _Candidate, uses: list[Clause]) -> list[Clause] | None:
    """The clauses that define a switch, or None if it has any other use than in the cover."""
    cube = candidate.cubes[switch]
    converse = {switch, *[-literal for literal in cube]}
    own = [clause for clause in uses if clause is not candidate.cover]
    for clause in own:
        is_cell = len(clause) == 2 and -switch in clause and abs(clause[0]) != abs(clause[1])
        if not is_cell and set(clause) != converse:
            return None
    return own
