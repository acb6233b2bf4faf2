"""The meaning of a `Problem` by brute force, and small random problems. Words are not covered."""

from itertools import product

from smtpb.problem import (
    FALSE,
    TRUE,
    Affine,
    AllDifferent,
    Domain,
    Problem,
    Product,
    Row,
    Table,
)
from smtpb.problem.postsolve import restore


def holds(literal, assignment):
    return assignment[abs(literal)] == (literal > 0)


def _checks(problem):
    """Each constraint as the terms that it reads and a test of an assignment."""

    def guarded(terms, guard, test):
        return (*terms, guard), lambda a: not holds(guard, a) or test(a)

    for clause in problem.clauses:
        yield clause, lambda a, c=clause: any(holds(literal, a) for literal in c)
    for row in problem.rows:
        total, allowed = Affine(row.weights, row.terms), Domain(row.lower, row.upper)
        yield guarded(row.terms, row.guard, lambda a, t=total, d=allowed: d.has(t.value(a)))
    for x, atoms in problem.equals.items():
        for value, literal in atoms.items():
            yield (x, literal), lambda a, x=x, v=value, b=literal: holds(b, a) == (a[x] == v)
    for x, atoms in problem.at_least.items():
        for value, literal in atoms.items():
            yield (x, literal), lambda a, x=x, v=value, b=literal: holds(b, a) == (a[x] >= v)
    for xs, offsets, guard, _ in problem.all_different:
        pairs = list(zip(xs, offsets))
        yield guarded(xs, guard, lambda a, p=pairs: len({a[x] + c for x, c in p}) == len(p))
    for xs, rows, guard, _ in problem.tables:
        yield guarded(xs, guard, lambda a, xs=xs, rows=rows: tuple(a[x] for x in xs) in rows)
    for z, x, y, _ in problem.products:
        yield (z, x, y), lambda a, x=x, y=y, z=z: a[z] == a[x] * a[y]


def _values(problem, variable, window):
    if variable not in problem.domains:
        return (0, 1)
    domain = problem.domains[variable]
    return (domain if window is None else domain.within(-window, window)).values()


def satisfies(problem, assignment):
    return (
        assignment[TRUE] == 1
        and all(
            problem.domains.get(x, Domain(0, 1)).has(assignment[x])
            for x in range(2, problem.top + 1)
        )
        and all(test(assignment) for _, test in _checks(problem))
    )


def mentioned(problem):
    """The variables that a constraint or an objective names."""
    terms = [terms for terms, _ in _checks(problem)] + [o.terms for o in problem.objectives]
    return {abs(term) for some in terms for term in some} - {TRUE}


def models(problem, window=None):
    """Every model, as a list by variable, with the removed variables restored.

    With a `window`, only integers of at most that magnitude are tried.
    """
    removed = {step.variable for step in problem.steps}
    due = {variable: [] for variable in range(1, problem.top + 1)}
    for terms, test in _checks(problem):
        due[max(map(abs, terms), default=TRUE)].append(test)
    partial = [[0, 1]] if all(test([0, 1]) for test in due[TRUE]) else []
    for variable in range(2, problem.top + 1):
        values = (0,) if variable in removed else _values(problem, variable, window)
        longer = ([*start, value] for start, value in product(partial, values))
        partial = [a for a in longer if all(test(a) for test in due[variable])]
    for assignment in partial:
        restore(problem.steps, assignment)
    return partial


def random_problem(rng, booleans=5, integers=3, constraints=5, tables=True):
    """A problem of at most these sizes. Most constraints hold in one hidden assignment."""
    draw = _Draw(rng, rng.randint(2, booleans), rng.randint(0, integers))
    kinds = [draw.clause, draw.row, draw.row, draw.row, draw.equivalence, draw.clique, draw.twin]
    kinds += [draw.cover]
    if draw.integers:
        kinds += [draw.atom, draw.atom, draw.definition, draw.cases, draw.distinct, draw.product]
        kinds += [draw.table] * tables
    problem = draw.problem
    lists = (problem.clauses, problem.rows, problem.all_different, problem.tables, problem.products)
    for _ in range(rng.randint(1, constraints)):
        kind, sizes = rng.choice(kinds), [len(each) for each in lists]
        for attempts_left in range(4, -1, -1):
            kind()
            if not attempts_left or satisfies(problem, draw.hidden):
                break
            for each, size in zip(lists, sizes):
                del each[size:]
    if rng.random() < 0.3:
        problem.frozen = set(rng.sample(draw.booleans + draw.integers, 2))
    if rng.random() < 0.3:
        problem.objectives = [Affine(*draw.sum(), rng.randint(-2, 2))]
    return problem


class _Draw:
    def __init__(self, rng, booleans, integers):
        self.rng = rng
        self.problem = Problem()
        self.booleans, self.integers, self.hidden = [], [], [0, 1]
        for is_integer in rng.sample([False] * booleans + [True] * integers, booleans + integers):
            if is_integer:
                lower = rng.randint(-3, 2)
                values = range(lower, lower + rng.choice((1, 2, 3, 4, 5, 5)))
                values = rng.sample(range(-4, 6), 3) if rng.random() < 0.2 else values
                self.integers.append(self.problem.new_integer(Domain.of(values)))
                self.hidden.append(rng.choice(values))
            else:
                self.booleans.append(self.problem.new_boolean())
                self.hidden.append(rng.randint(0, 1))

    def literal(self):
        variable = TRUE if self.rng.random() < 0.03 else self.rng.choice(self.booleans)
        return self.rng.choice((variable, -variable))

    def guard(self):
        return self.literal() if self.rng.random() < 0.35 else TRUE

    def some_integers(self, least, most):
        count = self.rng.randint(least, most)
        if count <= len(self.integers) and self.rng.random() < 0.8:
            return tuple(self.rng.sample(self.integers, count))
        return tuple(self.rng.choices(self.integers, k=count))

    def sum(self):
        rng = self.rng
        share = rng.choice((0, 0, 0.4, 0.9)) if self.integers else 0
        terms = tuple(
            rng.choice(self.integers) if rng.random() < share else self.literal()
            for _ in range(rng.randint(1, 6))
        )
        pool = rng.choice(((1,), (1, -1), (2, 4, -6), (1, 1, 3, 3), range(-7, 8)))
        return tuple(rng.choices(pool, k=len(terms))), terms

    def bounded(self, weights, terms):
        total = Affine(weights, terms).value(self.hidden) + self.rng.choice((0, 0, 0, 1, -1))
        lower, upper = total - self.rng.randint(0, 2), total + self.rng.randint(0, 2)
        ends = self.rng.choice(((lower, None), (None, upper), (lower, upper), (total, total)))
        self.problem.rows.append(Row(weights, terms, *ends, self.guard(), len(self.problem.rows)))

    def row(self):
        self.bounded(*self.sum())

    def cover(self):
        variables = self.rng.sample(self.booleans, min(6, len(self.booleans)))
        terms = tuple(self.rng.choice((x, -x)) for x in variables)
        weights = tuple(self.rng.choices((1, 2, 3, 4), k=len(terms)))
        self.problem.rows.append(Row(weights, terms, self.rng.randint(2, 5), None, self.guard()))

    def twin(self):
        weights, terms = self.rng.choice(self.problem.rows)[:2] if self.problem.rows else self.sum()
        factor, start = self.rng.choice((1, 1, -1, 2)), self.rng.choice((0, 0, 1))
        self.bounded(tuple(factor * weight for weight in weights[start:]), terms[start:])

    def clause(self):
        self.problem.clauses.append([self.literal() for _ in range(self.rng.randint(1, 4))])

    def equivalence(self):
        ring = [self.literal() for _ in range(self.rng.randint(2, 3))]
        self.problem.clauses += [(-a, b) for a, b in zip(ring, ring[1:] + ring[:1])]

    def clique(self):
        variables = self.rng.sample(self.booleans, self.rng.randint(2, len(self.booleans)))
        members = [-x if self.hidden[x] else x for x in variables]
        members[0] = -members[0]
        self.problem.clauses += [(-a, -b) for i, a in enumerate(members) for b in members[:i]]
        if self.rng.random() < 0.3:
            self.problem.clauses.append(members)

    def atom(self, variable=None):
        variable = variable or self.rng.choice(self.integers)
        value = self.hidden[variable] + self.rng.randint(-2, 2)
        equality = self.rng.random() < 0.5
        atoms = (self.problem.equals if equality else self.problem.at_least).setdefault(
            variable, {}
        )
        if value not in atoms:
            truth = self.hidden[variable] == value if equality else self.hidden[variable] >= value
            if self.rng.random() < 0.3:
                literal = self.rng.choice((self.literal(), self.literal(), FALSE))
                atoms[value] = literal if holds(literal, self.hidden) == truth else -literal
            else:
                atoms[value] = self.problem.new_boolean()
                self.booleans.append(atoms[value])
                self.hidden.append(int(truth))
        return atoms[value]

    def cases(self):
        variable, clause = self.rng.choice(self.integers), []
        for _ in range(self.rng.randint(2, 3)):
            literal = self.atom(variable) * self.rng.choice((1, 1, -1))
            if self.rng.random() < 0.3:
                self.problem.clauses.append((-(gate := self.literal()), literal))
                literal = gate
            clause.append(literal)
        self.problem.clauses.append(clause)

    def definition(self):
        condition = self.rng.choice((TRUE, TRUE, self.literal()))
        for guard in (condition, -condition):
            terms = self.some_integers(1, 2)
            terms += tuple(self.literal() for _ in range(self.rng.choice((0, 0, 1, 3))))
            weights = (1, *self.rng.choices((-1, -1, 1, 2, -3), k=len(terms) - 1))
            total = Affine(weights, terms).value(self.hidden)
            self.problem.rows.append(Row(weights, terms, total, total, guard))

    def distinct(self):
        variables = self.some_integers(2, 3)
        offsets = tuple(self.rng.choices((0, 0, 1, -2), k=len(variables)))
        self.problem.all_different.append(AllDifferent(variables, offsets, self.guard()))

    def table(self):
        variables = self.some_integers(1, 3)
        rows = {
            tuple(self.hidden[x] + self.rng.choice((0, 0, 1, -1)) for x in variables)
            for _ in range(self.rng.randint(1, 6))
        }
        self.problem.tables.append(Table(variables, tuple(sorted(rows)), self.guard()))

    def product(self):
        self.problem.products.append(Product(*self.some_integers(3, 3)))
