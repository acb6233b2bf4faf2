import random

from smtpb.problem import Domain, Problem, Row
from tests.presolve.checking import checked, run


def test_an_odd_number_of_odd_degrees_is_refuted():
    problem = Problem()
    edges = {(a, b): problem.new_boolean() for a in range(7) for b in range(a)}
    for vertex in range(7):
        touching = tuple(edge for ends, edge in edges.items() if vertex in ends)
        problem.rows.append(Row((1,) * 6, touching, 3, 3))
    assert run(problem, "parity")[0].refuted
    assert not run(problem, "default,-parity")[0].refuted


def test_it_keeps_all_models():
    fired = 0
    for seed in range(150):
        rng = random.Random(seed)
        problem = Problem()
        variables = [problem.new_boolean() for _ in range(6)] + [problem.new_integer(Domain(-1, 2))]
        hidden = {x: rng.randint(0, 1) for x in variables}
        for _ in range(rng.randint(2, 4)):
            chosen = rng.sample(variables, 4)
            terms = tuple(x if x in problem.domains else rng.choice((x, -x)) for x in chosen)
            weights = tuple(rng.randint(-3, 3) for _ in terms)
            value = sum(
                w * (hidden[t] if t > 0 else 1 - hidden[-t]) for w, t in zip(weights, terms)
            )
            problem.rows.append(Row(weights, terms, value, value))
        fired += checked(problem, "parity")[1]["parity"] > 0
    assert fired > 30
