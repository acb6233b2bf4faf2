"""Random problems with unbounded integers, and their meaning according to Z3."""

import z3

from smtpb.problem import TRUE, AllDifferent, Domain, Problem, Product, Row, Table

FAMILIES = (
    "linear",
    "equations",
    "differences",
    "shiftable",
    "equality",
    "atoms",
    "pairs",
    "branches",
    "mixed",
)


def random_problem(rng, family):
    problem = Problem()
    booleans = [problem.new_boolean() for _ in range(rng.randint(2, 5))]
    integers = [problem.new_integer(_domain(rng, family)) for _ in range(rng.randint(2, 5))]

    def literal():
        return rng.choice(booleans) * rng.choice((1, -1))

    def guard():
        return TRUE if rng.random() < 0.55 else literal()

    for _ in range(0 if family == "atoms" else rng.randint(1, 8)):
        problem.rows.append(_row(rng, family, integers, literal)._replace(guard=guard()))
    if family == "pairs":
        _add_twin(rng, problem, integers[0])
    if family == "branches":
        for result in rng.sample(integers, 2):
            condition = literal()
            for side in (condition, -condition):
                weights = rng.choice((1, -1)), rng.choice((1, 2, 4, 6)), rng.choice((0, -4, 12))
                total, terms = rng.choice((-3, 1, 5, 6)), (result, rng.choice(integers), literal())
                problem.rows.append(Row(weights, terms, total, total, side))
    if family not in ("shiftable", "pairs", "linear", "branches"):
        for _ in range(rng.randint(0, 8 if family == "atoms" else 3)):
            equality = family == "equality" or rng.random() < 0.5
            atoms = problem.equals if equality else problem.at_least
            booleans.append(problem.new_boolean())
            atoms.setdefault(rng.choice(integers), {}).setdefault(rng.randint(-4, 4), booleans[-1])
    if family in ("differences", "shiftable", "equality", "mixed") and rng.random() < 0.7:
        members = tuple(rng.sample(integers, rng.randint(2, len(integers))))
        offsets = tuple(0 if family == "equality" else rng.randint(-1, 1) for _ in members)
        problem.all_different.append(AllDifferent(members, offsets, guard()))
    if family == "nonlinear":
        for _ in range(rng.randint(1, 3)):
            problem.products.append(Product(*rng.choices(integers, k=3)))
    if family == "mixed" and rng.random() < 0.3:
        allowed = tuple((rng.randint(-3, 3), rng.randint(-3, 3)) for _ in range(3))
        wide = problem.new_integer(Domain())
        problem.tables.append(Table((integers[0], wide), allowed, guard()))
    for _ in range(rng.randint(1, 6)):
        problem.clauses.append(tuple(literal() for _ in range(rng.choice((1, 2, 2, 3)))))
    return problem


def _domain(rng, family):
    end = rng.randint(-4, 4)
    if family in ("shiftable", "equality") and rng.random() < 0.9:
        return Domain()
    bounded = [Domain(end, end + rng.randint(0, 5)), Domain.of((end, end + 2, end + 7))]
    return rng.choice(
        [Domain(), Domain(), Domain(end, None), Domain(None, end), rng.choice(bounded)]
    )


def _row(rng, family, integers, literal):
    bound = rng.randint(-6, 6)
    if family == "equality":
        if rng.random() < 0.2:
            return Row((rng.choice((1, -1)),), (rng.choice(integers),), bound, bound)
        return Row((1, -1), tuple(rng.sample(integers, 2)), 0, 0)
    if family in ("differences", "shiftable"):
        weights, terms = [1, -1], rng.sample(integers, 2)
    else:
        terms = rng.choices(integers, k=rng.randint(1, 4))
        weights = [rng.choice((-6, -4, -3, -2, -1, -1, 1, 1, 2, 3, 5)) for _ in terms]
    if rng.random() < 0.2:
        weights, terms = [*weights, rng.randint(-4, 4)], [*terms, literal()]
    sides = [(bound, None), (None, bound)] * 3 + [(bound, bound + rng.randint(0, 2))]
    sides += [(bound, bound)] * (6 if family == "equations" else 1)
    return Row(tuple(weights), tuple(terms), *rng.choice(sides))


def _add_twin(rng, problem, x):
    twin, sign = problem.new_integer(_domain(rng, "pairs")), rng.choice((1, -1))
    for place, row in enumerate(problem.rows):
        if weight := sum(a for a, term in zip(row.weights, row.terms) if term == x):
            weights, terms = (*row.weights, sign * weight), (*row.terms, twin)
            problem.rows[place] = row._replace(weights=weights, terms=terms)


def conditions(problem, number, truth, both, either, implies):
    """Every constraint, in whichever logic the callables build."""

    def term(x):
        return number(x) if x > 0 else 1 - number(-x)

    def within(value, lower, upper):
        return both([lower is None or value >= lower, upper is None or value <= upper])

    for x, (lower, upper, sparse) in problem.domains.items():
        yield within(term(x), lower, upper)
        yield sparse is None or either([term(x) == value for value in sparse])
    for x, atoms in problem.equals.items():
        yield from (truth(literal) == (term(x) == value) for value, literal in atoms.items())
    for x, atoms in problem.at_least.items():
        yield from (truth(literal) == (term(x) >= value) for value, literal in atoms.items())
    yield from (either([truth(literal) for literal in clause]) for clause in problem.clauses)
    for weights, terms, lower, upper, guard, _ in problem.rows:
        total = sum(weight * term(x) for weight, x in zip(weights, terms))
        yield implies(truth(guard), within(total, lower, upper))
    for variables, offsets, guard, _ in problem.all_different:
        values = [term(x) + offset for x, offset in zip(variables, offsets)]
        pairs = [a != b for place, a in enumerate(values) for b in values[:place]]
        yield implies(truth(guard), both(pairs))
    for variables, rows, guard, _ in problem.tables:
        cases = [both([term(x) == value for x, value in zip(variables, row)]) for row in rows]
        yield implies(truth(guard), either(cases))
    yield from (term(z) == term(x) * term(y) for z, x, y, _ in problem.products)


def satisfies(problem, assignment):
    def truth(literal):
        return assignment[abs(literal)] == (literal > 0)

    return all(
        conditions(problem, assignment.__getitem__, truth, all, any, lambda a, b: b or not a)
    )


def z3_solution(problem, pinned=(), assumptions=()):
    """An assignment, None if there is none, or "unknown"."""

    def truth(literal):
        return z3.Bool(abs(literal)) if literal > 0 else z3.Not(z3.Bool(-literal))

    def number(x):
        return z3.Int(x) if x in problem.domains else z3.If(truth(x), 1, 0)

    solver = z3.SimpleSolver()
    solver.set("rlimit", 300_000)
    solver.add(truth(TRUE), *conditions(problem, number, truth, z3.And, z3.Or, z3.Implies))
    solver.add(*(number(x) == value for x, value in pinned), *map(truth, assumptions))
    status = solver.check()
    if status != z3.sat:
        return None if status == z3.unsat else "unknown"
    model = solver.model()
    return [0, *(model.eval(number(x), True).as_long() for x in range(1, problem.top + 1))]
