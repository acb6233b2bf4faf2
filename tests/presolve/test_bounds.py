"""Bounds inference."""

from itertools import pairwise, product
from random import Random

import pytest

from smtpb.presolve import infer_bounds
from smtpb.problem import FALSE, AllDifferent, Domain, Problem, Product, Row, Table
from tests.presolve.checking import checked, run


def bounds(top, domains, **parts):
    problem = Problem(top=top, domains=domains, **parts)
    infer_bounds(problem)
    return None if problem.refuted else problem.domains


def less(x, y):
    return Row((1, -1), (x, y), None, -1)


def test_rows():
    rows = [Row((2, 3), (2, 3), None, 13)]
    found = bounds(3, {2: Domain(1, None), 3: Domain(0, None)}, rows=rows)
    assert found == {2: Domain(1, 6), 3: Domain(0, 3)}


def test_a_guarded_row_bounds_nothing_until_its_guard_holds():
    rows = [Row((1,), (2,), 0, 5, 3)]
    assert bounds(3, {2: Domain()}, rows=rows) == {2: Domain()}
    assert bounds(4, {2: Domain()}, rows=rows, clauses=[(4,), (-4, 3)]) == {2: Domain(0, 5)}


def test_atoms_and_domains_inform_each_other():
    problem = Problem(top=6, domains={2: Domain(0, 9)}, clauses=[(3,), (-4,)], frozen={5, 6})
    problem.at_least, problem.equals = {2: {6: 3, 2: 5}}, {2: {8: 4, 1: 6}}
    result, _ = checked(problem, "bounds,propagate")
    assert result.domains == {2: Domain.of((6, 7, 9))}
    assert sorted(result.clauses) == [(-6,), (5,)]


def test_a_hole_in_a_wide_range_stays_an_atom():
    problem = Problem(top=4, domains={2: Domain(0, 1 << 64)}, clauses=[(-3,), (-4,)])
    problem.equals = {2: {0: 3, 7: 4}}
    result, _ = run(problem, "bounds,propagate")
    assert (result.domains, result.equals) == ({2: Domain(1, 1 << 64)}, {2: {7: FALSE}})


def test_a_clause_of_equalities_gives_their_values():
    found = bounds(5, {2: Domain()}, equals={2: {1: 3, 50: 4, -7: 5}}, clauses=[(3, 4, 5)])
    assert found == {2: Domain.of((-7, 1, 50))}


def test_a_clause_of_conjunctions_gives_their_hull():
    at_least = {2: {0: 3, 4: 4, 10: 5, 21: 6}}
    clauses = [(7, 8), (-7, 3), (-7, -4), (-8, 5), (-8, -6)]
    assert bounds(8, {2: Domain()}, at_least=at_least, clauses=clauses) == {2: Domain(0, 20)}


def test_a_shuffled_chain_of_ite():
    problem = Problem()
    xs = [problem.new_integer(Domain(0, 1) if i == 0 else Domain()) for i in range(1000)]
    for a, b in pairwise(xs):
        condition = problem.new_boolean()
        problem.rows += [
            Row((1, -1), (b, a), 2, 2, condition),
            Row((1, -1), (b, a), 0, 0, -condition),
        ]
    Random(0).shuffle(problem.rows)
    infer_bounds(problem)
    assert problem.domains[xs[-1]] == Domain(0, 1999)


@pytest.mark.parametrize("start", [Domain(), Domain(0, 5000)])
def test_a_shuffled_chain_of_rows_is_followed_to_its_end(start):
    rng = Random(0)
    xs = rng.sample(range(2, 2002), 2000)
    rows = rng.sample([less(a, b) for a, b in pairwise(xs)], 1999)
    domains = dict.fromkeys(xs, start) | dict.fromkeys((xs[0], xs[-1]), Domain(0, 5000))
    found = bounds(2001, domains, rows=rows)
    assert [found[x] for x in xs] == [Domain(i, 3001 + i) for i in range(2000)]


@pytest.mark.parametrize("domain", [Domain(0, 1 << 64), Domain(2, None)])
def test_cycles_are_cut_short(domain):
    rows = [less(2, 3), less(3, 4), less(4, 2)]
    assert bounds(4, dict.fromkeys((2, 3, 4), domain), rows=rows)[2].lower < 1000
    squares = {"products": [Product(3, 2, 2)], "rows": [less(3, 2)]}
    found = bounds(3, dict.fromkeys((2, 3), domain), **squares)
    assert found is None or found[2].lower.bit_length() < 20_000


def test_products_on_all_signs():
    ranges = [Domain(a, b) for a, b in product((None, -3, 0, 2), (-2, 0, 3, None))]
    ranges = [domain for domain in ranges if domain.size != 0]
    for start in product(ranges, repeat=3):
        found = bounds(4, dict(zip((2, 3, 4), start)), products=[Product(2, 3, 4)])
        for x, y in product(*[domain.within(-4, 4).values() for domain in start[1:]]):
            if start[0].has(x * y):
                assert found[2].has(x * y) and found[3].has(x) and found[4].has(y)
    domains = {2: Domain(), 3: Domain(-2, 3), 4: Domain(4, 5)}
    assert bounds(4, domains, products=[Product(2, 3, 4)])[2] == Domain(-10, 15)
    domains = {2: Domain(1001, 1001), 3: Domain(2, None), 4: Domain(7, None)}
    assert bounds(4, domains, products=[Product(2, 3, 4)])[3].upper == 143


def test_a_product_with_a_fixed_factor_is_a_row():
    domains = {2: Domain(0, 9), 3: Domain(3, 3), 4: Domain(0, 9)}
    result, _ = checked(Problem(top=4, domains=domains, products=[Product(2, 3, 4)]), "bounds")
    assert (result.products, result.rows) == ([], [Row((1, -3), (2, 4), 0, 0)])


def test_all_different_and_tables():
    distinct = [AllDifferent((2, 3, 4), (0, 0, 0))]
    domains = {2: Domain(1, 1), 3: Domain(1, 2), 4: Domain(0, 3)}
    assert bounds(4, domains, all_different=distinct)[4] == Domain.of((0, 3))
    assert bounds(4, dict.fromkeys((2, 3, 4), Domain(0, 1)), all_different=distinct) is None
    tables = [Table((2, 3), ((0, 5), (1, 9), (2, 7)))]
    assert bounds(3, {2: Domain(1, None), 3: Domain()}, tables=tables)[3] == Domain.of((7, 9))
