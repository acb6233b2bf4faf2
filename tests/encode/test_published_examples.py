"""The worked examples of the papers on the sequential weight counter and on BC-CNF."""

import random
from collections import defaultdict
from itertools import combinations_with_replacement, product

import pytest

from smtpb.encode.cnf import Cnf
from smtpb.encode.pb.bccnf import BcCnf, irreducible_form
from smtpb.encode.pb.swc import Swc
from smtpb.problem import TRUE
from tests.encode.sum_cases import propagated


def swc(weights, bound):
    cnf = Cnf()
    Swc(cnf, [((w,), (cnf.new_variable(),)) for w in weights], bound).at_most(bound, TRUE)
    return len(cnf.clauses) - 1, cnf.top - 1 - len(weights)


def test_swc_example():
    assert swc([2, 3, 4, 1, 5], 7) == (48, 28)


def test_swc_size_formula():
    rng = random.Random(0)
    for _ in range(50):
        n, k = rng.randint(2, 9), rng.randint(1, 20)
        weights = [rng.randint(1, k) for _ in range(n)]
        assert swc(weights, k) == (2 * n * k - 4 * k + weights[0] + n - 1, k * (n - 1))


@pytest.mark.parametrize(
    ("weights", "least", "form"),
    [
        ([5, 3, 3, 3, 3, 1], 9, {((1, 1), (5, 3)), ((6, 3),)}),
        ([5, *[3] * 8, 1], 9, {((1, 1), (9, 3)), ((10, 3),)}),
        ([3, 2, 2, 1, 1], 5, {((1, 1), (3, 2)), ((1, 1), (5, 3)), ((3, 2), (5, 3))}),
    ],
)
def test_bccnf_forms(weights, least, form):
    assert sorted(irreducible_form(weights, least)) == sorted(form)


@pytest.mark.parametrize(("n", "clauses"), [(6, 5), (8, 14), (10, 40)])
def test_bccnf_grows_exponentially_on_distinct_weights(n, clauses):
    assert len(irreducible_form(range(n, 0, -1), n * (n + 1) // 4 + 1)) == clauses


def test_equivalent_constraints_have_one_bccnf():
    forms, spellings = defaultdict(set), 0
    for weights in combinations_with_replacement(range(6, 0, -1), 5):
        sums = [sum(w for w, x in zip(weights, xs) if x) for xs in product((0, 1), repeat=5)]
        for least in range(1, sum(weights) + 1):
            solutions = tuple(value >= least for value in sums)
            forms[solutions].add(tuple(sorted(irreducible_form(weights, least))))
            spellings += 1
    assert spellings > 10 * len(forms)
    assert all(len(same) == 1 for same in forms.values())


def at_least(weights, least):
    """The BC-CNF clauses of a lower bound on the variables from 2 up."""
    cnf = Cnf()
    false_ones = [((w,), (-cnf.new_variable(),)) for w in weights]
    BcCnf(cnf, false_ones, 0).at_most(sum(weights) - least, TRUE)
    return cnf.clauses


def test_bccnf_propagation_example():
    assert {2, 5, 6} <= propagated(at_least([3, 2, 2, 1, 1], 5), [-3, -4])


def test_bccnf_is_not_gac():
    """5a + 4b + 4c >= 5 is `s1 >= 1 or s3 >= 2`. Without c it needs a, yet both stay open."""
    clauses = at_least([5, 4, 4], 5)
    assert propagated(clauses, [-4, -2]) is None
    assert 2 not in propagated(clauses, [-4])
