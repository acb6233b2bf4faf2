"""The problem that the LP hands to the SAT solver has the same solutions."""

import random
from contextlib import closing

from smtpb.problem import Affine, Problem, Row
from smtpb.search.lp_search import LinearSearch
from tests.problems import models


def covering(seed):
    rng = random.Random(seed)
    problem = Problem()
    items = tuple(problem.new_boolean() for _ in range(8))
    problem.clauses = [rng.sample(items, rng.randint(2, 3)) for _ in range(9)]
    problem.rows = [Row(tuple(rng.randint(1, 9) for _ in items), items, rng.randint(5, 25), None)]
    cost = Affine(tuple(rng.randint(1, rng.choice([1, 30])) for _ in items), items)
    cutoff = min(map(cost.value, models(problem))) + rng.randint(0, 2)
    problem.rows.append(Row(cost.weights, items, None, cutoff))
    return problem, cost, cutoff


def test_tightening_keeps_the_solutions():
    replaced = 0
    for seed in range(40):
        problem, cost, cutoff = covering(seed)
        with closing(LinearSearch(problem, cost, cutoff, goal=1)) as linear:
            linear.step("relax", 10**7)
            tightened = linear.tightened()
        assert not linear.refuted
        if tightened.top - problem.top <= 4:  # few enough slacks for brute force
            kept = {tuple(model[: problem.top + 1]) for model in models(tightened)}
            assert kept == set(map(tuple, models(problem))), seed
            replaced += problem.rows[1] not in tightened.rows
    assert replaced >= 3
