"""The rules on single rows, with the worked examples of the PB preprocessing literature."""

import re
from random import Random

import pytest

from smtpb.problem import TRUE, Domain, Problem, Row
from tests.presolve.checking import checked, run
from tests.problems import models

A, B, C, D, E, G, X, Y = range(2, 10)


def row(text, guard=TRUE):
    """`2a 3~b >= 4`, over the Booleans a to e and the integers x and y."""
    *summands, comparator, bound = text.split()
    weights, terms = [], []
    for summand in summands:
        weight, negation, name = re.fullmatch(r"(-?\d*)(~?)(\w)", summand).groups()
        weights.append(int(weight or 1))
        terms.append((A + "abcdegxy".index(name)) * (-1 if negation else 1))
    lower, upper = (None if comparator == other else int(bound) for other in ("<=", ">="))
    return Row(tuple(weights), tuple(terms), lower, upper, guard)


def problem_of(*rows):
    """Every Boolean is frozen, so what is fixed shows as a unit clause."""
    rows = [row(each) if isinstance(each, str) else each for each in rows]
    domains = {x: Domain(0, 4) for x in (X, Y) if any(x in each.terms for each in rows)}
    return Problem(top=max([G, *domains]), domains=domains, rows=rows, frozen=set(range(A, X)))


def clause_set(problem):
    return {frozenset(clause) for clause in problem.clauses}


REFUTED = [()]
EXAMPLES = [
    ("normalise", ["a -2b >= 1"], ["a 2~b >= 3"], []),
    ("normalise", ["2b 0c a 3~b a <= 4"], ["2a ~b <= 2"], []),
    ("trivial", ["a 2b >= 0", "a 2b <= 3"], [], []),
    ("trivial", ["2a 3b 4c >= 2"], [], [(A, B, C)]),
    ("trivial", ["2a 3b 4c <= 7"], [], [(-A, -B, -C)]),
    ("trivial", ["2a 3b >= 5", "c d = 0"], [], [(A,), (B,), (-C,), (-D,)]),
    ("trivial", ["2a 3b >= 6"], [], REFUTED),
    ("trivial", [row("2a 3b >= 6", G)], [], [(-G,)]),
    ("saturate", ["a 5b >= 3"], ["a 3b >= 3"], []),
    ("saturate", ["a b 5c <= 5"], ["a b 2c <= 2"], []),
    ("saturate", ["9a x >= 3"], ["3a x >= 3"], []),
    ("gcd", ["12a 18b 24c <= 43"], ["2a 3b 4c <= 7"], []),
    ("gcd", ["2a 4b = 3"], [], REFUTED),
    ("gcd", ["3x -6y >= -4"], ["x -2y >= -1"], []),
    ("probe", ["a b 5c >= 6"], ["a b >= 1"], [(C,)]),
    ("probe", [row("a b 5c <= 1", G)], [row("a b <= 1", G)], [(-G, -C)]),
    ("short", ["a 2b = 2"], [], [(-A,), (B,)]),
    ("short", [row("a 2b <= 2", G)], [], [(-G, -A, -B)]),
    ("equality", ["3a 5b 7c 11d = 13"], [], REFUTED),
    ("equality,trivial", ["a 2b 3c = 2"], [], [(-A,), (B,), (-C,)]),
    ("equality", ["2a 3b 3c 3d = 3"], ["3b 3c 3d = 3"], [(-A,)]),
    ("propagate,probe,trivial", ["a 2b 3c >= 4"], [], [(C,), (A, B)]),
    ("resolve,trivial", ["a b 3c >= 5", "d 2~b 4e >= 6"], [], REFUTED),
    ("merge", ["a 2b 3c >= 3", "-1a -2b -3c >= -3"], ["a 2b 3c = 3"], []),
    ("merge", ["a 2b 3c >= 3", row("a 2b 3c <= 2", G)], ["a 2b 3c >= 3"], [(-G,)]),
    ("merge", ["a 2b 3c >= 3", "a 2b 4c d >= 3"], ["a 2b 3c >= 3"], []),
    ("merge", ["a b c <= 1", "a b c d <= 1"], ["a b c d <= 1"], []),
    ("cliques", ["3a 4b 5c <= 6"], ["a b c <= 1"], []),
    ("cliques", ["3a 4b 5c d <= 6"], ["3a 4b 5c d <= 6", "a b c <= 1"], []),
]


@pytest.mark.parametrize(("spec", "rows", "left", "clauses"), EXAMPLES)
def test_example(spec, rows, left, clauses):
    result, counts = checked(problem_of(*rows), spec)
    assert result.rows == problem_of(*left).rows
    assert clause_set(result) == set(map(frozenset, clauses))
    assert result.refuted or counts[spec.split(",")[0]]


def test_resolution_alone_derives_the_contradiction():
    result, counts = checked(problem_of("a b 3c >= 5", "d 2~b 4e >= 6"), "resolve")
    assert counts["resolve"] == 1
    assert row("2a 6c d 4e >= 14") in result.rows


@pytest.mark.parametrize("keep_models", [False, True])
def test_split(keep_models):
    result, counts = checked(problem_of("3a 3b 2c d e >= 3"), "split", keep_models)
    z = result.top
    assert counts["split"] == 1
    assert result.rows == [Row((2, 1, 1, 3), (C, D, E, z), 3, None)]
    assert frozenset((A, B, -z)) in clause_set(result)


def test_an_equality_stays_whole():
    problem = problem_of("a b c 2d 3e = 3")
    assert checked(problem, "trivial,saturate,gcd,probe,short,split")[0].rows == problem.rows


def test_rows_stay_as_written_without_normalise():
    problem = problem_of("-2c a 3~b >= 1")
    assert checked(problem, "gcd")[0].rows == problem.rows
    assert checked(problem, "none")[0] == problem


def test_spellings_of_a_row_agree():
    rng = Random(1)
    expected = run(problem_of("2a 3~b 4c 5d >= 6"), "default")[0].rows
    for _ in range(50):
        factor, pairs, bound = rng.choice((1, 3, -1, -2)), [], 6
        for weight, term in rng.sample([(2, A), (1, -B), (2, -B), (4, C), (5, D)], 5):
            if rng.random() < 0.5:
                weight, term, bound = -weight, -term, bound - weight
            pairs.append((factor * weight, term))
        ends = (factor * bound, None) if factor > 0 else (None, factor * bound)
        assert run(problem_of(Row(*zip(*pairs), *ends)), "default")[0].rows == expected


def test_weights_of_any_size():
    big = 10**30
    problem = problem_of(Row((big, big + 1, big + 2, 1), (A, B, C, D), 2 * big + 3, 2 * big + 3))
    assert len(models(checked(problem, "all", keep_models=True)[0])) == 2 * 4
