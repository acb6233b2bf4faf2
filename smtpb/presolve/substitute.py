"""Integers that have one or two values, or that an equality defines, are removed."""

from __future__ import annotations

from collections import Counter
from itertools import chain

from smtpb.presolve.linear import divided, shifted
from smtpb.presolve.state import State
from smtpb.problem import FALSE, TRUE, Affine, Domain, Row

_MOST_FILL = 64  # terms added to rows to be rid of an integer without bounds


def _pinned(state: State) -> set[int]:
    """The integers that stand where only a variable can."""
    return state.frozen.union(
        *[table.variables for table in state.tables.values()],
        *[product[:3] for product in state.products.values()],
    )


def _distinct(state: State) -> set[int]:
    return set(chain.from_iterable(each.variables for each in state.all_different.values()))


def remove_small(state: State) -> bool:
    """An integer with one value becomes a constant, and one with two a Boolean."""
    small = [x for x, domain in state.domains.items() if domain.size in (1, 2)]
    if not small:
        return False
    pinned = _pinned(state) | _distinct(state)
    definitions = {x: _as_boolean(state, x) for x in small if x not in pinned}
    state.counts["substitute"] += len(definitions)
    state.substitute(definitions)
    return bool(definitions)


def _as_boolean(state: State, variable: int) -> Affine:
    values = state.domains[variable].values()
    lower, upper = values[0], values[-1]
    is_upper = TRUE if lower == upper else 0
    for equality, value, literal in state.atoms(variable):
        at_lower, at_upper = [end == value if equality else end >= value for end in (lower, upper)]
        if at_lower == at_upper:
            state.fix(literal if at_upper else -literal)
        else:
            literal = literal if at_upper else -literal
            is_upper = is_upper or literal
            state.equate(is_upper, literal)
    if lower == upper:
        return Affine(constant=lower)
    return Affine((upper - lower,), (is_upper or state.problem.new_boolean(),), lower)


def remove_defined(state: State) -> bool:
    """One batch of definitions, none of which names a variable that another defines."""
    equalities = [
        (place, row)
        for place, row in state.live_rows()
        if row.guard == TRUE and row.lower is not None and row.lower == row.upper
        if not state.is_pb(row)
    ]
    if not equalities:
        return False
    batch = _Batch(state)
    for place, row in sorted(equalities, key=lambda entry: len(entry[1].terms)):
        if batch.definitions.keys().isdisjoint(row.terms) and not state.is_stale(row):
            batch.try_row(place, row)
    batch.apply()
    return bool(batch.definitions)


class _Batch:
    def __init__(self, state: State) -> None:
        self.definitions: dict[int, Affine] = {}
        self._state = state
        self._kept = _pinned(state)
        self._distinct = _distinct(state)
        self._uses = Counter(chain.from_iterable(row.terms for _, row in state.live_rows()))
        self._guarded = {x for _, row in state.live_rows() if row.guard != TRUE for x in row.terms}
        self._ranges: list[Row] = []

    def try_row(self, place: int, row: Row) -> None:
        state = self._state
        candidates = [
            (self._uses[term], -term, weight)
            for weight, term in zip(row.weights, row.terms)
            if weight in (1, -1) and term in state.domains and term not in self._kept
            if self._pays(term, weight, row)
        ]
        if not candidates:
            return
        _, negative, sign = min(candidates)
        variable = -negative
        assert row.lower is not None
        rest = [(-sign * w, term) for w, term in zip(row.weights, row.terms) if term != variable]
        weights, terms = zip(*rest)
        definition = Affine(weights, terms, sign * row.lower)
        state.rows[place] = None
        self.definitions[variable] = definition
        self._kept.update(terms)
        if len(terms) == 1:
            self._hand_over(variable, weights[0], terms[0], definition.constant)
        else:
            lower, upper = (
                shifted(end, -definition.constant) for end in state.domains[variable][:2]
            )
            if lower is not None or upper is not None:
                self._ranges.append(Row(weights, terms, lower, upper, TRUE, row.origin))

    def _pays(self, variable: int, weight: int, row: Row) -> bool:
        state, length = self._state, len(row.terms)
        domain = state.domains[variable]
        if variable in self._distinct:
            is_shift = length == 2 and sum(row.weights) == 0
            return is_shift and all(term in state.domains for term in row.terms)
        if length <= 2:
            return length == 2
        if domain.sparse or any(state.atoms(variable)):
            return False
        others = self._uses[variable] - 1
        if domain.size is None:
            return (others - 1) * (length - 2) <= _MOST_FILL
        return others == 0 or (others == 1 and variable not in self._guarded)

    def _hand_over(self, variable: int, weight: int, term: int, constant: int) -> None:
        """Move the domain and atoms of `variable = weight * term + constant` to the term."""
        state = self._state
        domain = state.domains[variable]
        if term not in state.domains:
            for value, literal in ((constant, term), (constant + weight, -term)):
                if not domain.has(value):
                    state.fix(literal)
                for equality, bound, atom in state.atoms(variable):
                    holds = value == bound if equality else value >= bound
                    state.clauses.add((literal, atom if holds else -atom))
            return
        if domain.sparse:
            gaps = [value - constant for value in domain.sparse]
            image = Domain.of([gap // weight for gap in gaps if gap % weight == 0])
        else:
            ends = shifted(domain.lower, -constant), shifted(domain.upper, -constant)
            image = Domain(*divided(*ends, weight))
        state.restrict(term, state.domains[term].intersection(image))
        for equality, value, literal in state.atoms(variable):
            quotient, remainder = divmod(value - constant, weight)
            if equality and remainder:
                state.equate(literal, FALSE)
            elif equality:
                state.atom(term, True, quotient, literal)
            elif weight > 0:
                state.atom(term, False, quotient + bool(remainder), literal)
            else:
                state.atom(term, False, quotient + 1, -literal)

    def apply(self) -> None:
        state, definitions = self._state, self.definitions
        for key, distinct in state.all_different.items():
            if not definitions.keys().isdisjoint(distinct.variables):
                shifts = [definitions.get(x) or Affine((1,), (x,)) for x in distinct.variables]
                state.all_different[key] = distinct._replace(
                    variables=tuple([shift.terms[0] for shift in shifts]),
                    offsets=tuple([s.constant + old for s, old in zip(shifts, distinct.offsets)]),
                )
        for variable in sorted(self._distinct.intersection(definitions)):
            for task in state.agenda.watchers[variable]:
                if task < 0:
                    state.agenda.watch(task, definitions[variable].terms)
        state.counts["substitute"] += len(definitions)
        state.substitute(definitions)
        for row in self._ranges:
            state.add_row(row)
