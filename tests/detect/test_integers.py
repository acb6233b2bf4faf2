"""Random formulas over small integers have the solutions that Python computes for them."""

import operator
import random
from functools import cache
from itertools import product

import pytest

from tests.solving import detect, numeral, solutions

COMPARATORS = {"<=": operator.le, "<": operator.lt, ">": operator.gt, "=": operator.eq}


class Formulas:
    """Each method gives SMT-LIB text and a function from a tuple of values to its meaning."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.domains = [self.domain() for _ in range(3)]

    def domain(self):
        start = self.random.choice([-5, -1, 0, 0, 1, 1000])
        if self.random.random() < 0.3:
            return sorted(self.random.sample(range(start, start + 12), 3))
        return range(start, start + self.random.randint(1, 6))

    def declarations(self):
        for i, domain in enumerate(self.domains):
            yield f"(declare-const x{i} Int)"
            if isinstance(domain, range):
                yield f"(assert (<= {numeral(domain[0])} x{i} {numeral(domain[-1])}))"
            else:
                yield f"(assert (or {' '.join(f'(= x{i} {numeral(v)})' for v in domain)}))"

    def number(self, depth):
        kinds = ["x", "x", "constant", "+", "-", "scale", "ite", "ite", "*", "div", "mod"]
        kind = self.random.choice(kinds if depth else kinds[:3])
        if kind == "x":
            i = self.random.randrange(3)
            return f"x{i}", lambda v: v[i]
        k = self.random.randint(-3, 4)
        if kind == "constant":
            return numeral(k), lambda v: k
        small = kind in ("*", "div", "mod")
        (a, f), (b, g) = (self.number(0 if small else depth - 1) for _ in range(2))
        if kind == "scale":
            return f"(* {numeral(k)} {a})", lambda v: k * f(v)
        if kind == "ite":
            c, h = self.formula(depth - 1)
            return f"(ite {c} {a} {b})", lambda v: f(v) if h(v) else g(v)
        if kind in ("div", "mod"):
            exact = euclidean_div if kind == "div" else lambda n, d: n % abs(d)
            return f"({kind} {a} (ite (= {b} 0) 3 {b}))", lambda v: exact(f(v), g(v) or 3)
        apply = {"+": operator.add, "-": operator.sub, "*": operator.mul}[kind]
        return f"({kind} {a} {b})", lambda v: apply(f(v), g(v))

    def formula(self, depth):
        kinds = ["compare", "compare", "distinct", "not", "and", "or", "=", "ite"]
        kind = self.random.choice(kinds if depth else kinds[:3])
        if kind == "compare":
            name = self.random.choice(list(COMPARATORS))
            (a, f), (b, g) = self.number(depth), self.number(depth)
            return f"({name} {a} {b})", lambda v: COMPARATORS[name](f(v), g(v))
        if kind == "distinct":
            texts, meanings = zip(*(self.number(min(depth, 1)) for _ in range(3)))
            return f"(distinct {' '.join(texts)})", lambda v: len({f(v) for f in meanings}) == 3
        (a, f), (b, g), (c, h) = (self.formula(depth - 1) for _ in range(3))
        return {
            "not": (f"(not {a})", lambda v: not f(v)),
            "and": (f"(and {a} {b})", lambda v: f(v) and g(v)),
            "or": (f"(or {a} {b} {c})", lambda v: f(v) or g(v) or h(v)),
            "=": (f"(= {a} {b})", lambda v: f(v) == g(v)),
            "ite": (f"(ite {a} {b} {c})", lambda v: g(v) if f(v) else h(v)),
        }[kind]


def euclidean_div(numerator, divisor):
    return (numerator - numerator % abs(divisor)) // divisor


@pytest.mark.parametrize("encoding", ["auto", "order", "onehot", "binary"])
def test_solution_sets_equal_brute_force(encoding):
    for seed in range(120):
        formulas = Formulas(seed)
        if encoding in ("order", "onehot"):  # products of values near 1000 have too many values
            formulas.domains = [d if d[0] < 1000 else range(2, 6) for d in formulas.domains]
        text, holds = formulas.formula(2)
        script = "".join(formulas.declarations()) + f"(assert {text})"
        expected = set(filter(holds, product(*formulas.domains)))
        assert solutions(script, int_encoding=encoding) == expected, script


def test_a_bound_under_a_guard_is_no_domain():
    problem = detect("(declare-const g Bool)(declare-const x Int)(assert (=> g (<= 0 x 1)))")
    assert [domain.size for domain in problem.domains.values()] == [None]


def test_a_test_on_an_ite_tree_needs_no_integer():
    problem = detect(
        "(declare-const a Bool)(declare-const b Bool)(declare-const c Bool)"
        "(assert (> (ite a (ite b 5 900) (ite c 70000 2)) 6))"
    )
    assert not problem.domains and not problem.rows


def test_a_shared_subformula_is_encoded_once():
    lets = "".join(f"(let ((p (or (and p x{i}) (and (not p) y{i}))))" for i in range(40))
    names = ["p", *(f"{letter}{i}" for letter in "xy" for i in range(40))]
    declarations = "".join(f"(declare-const {name} Bool)" for name in names)
    assert len(detect(f"{declarations}(assert {lets} p{')' * 40})").clauses) < 40 * 10


@pytest.mark.parametrize("total", [-1, 0, 3, 6, 7, 27, 31, 52, 100])
@pytest.mark.parametrize("values", [(0, 1, 5, 25), (0, 1, 4, 25), (-2, -1, 3, 23)])
def test_counts_packed_into_one_number(values, total):
    names = [f"x{i}" for i in range(4)]
    script = "".join(
        f"(declare-const {x} Int)(assert (or {' '.join(f'(= {x} {numeral(v)})' for v in values)}))"
        for x in names
    )
    script += f"(assert (= (+ {' '.join(names)}) {numeral(total)}))"
    assert solutions(script) == {xs for xs in product(values, repeat=4) if sum(xs) == total}
    if values[2] == 5:
        assert [set(row.weights) for row in detect(script).rows] == [{1}] * 3


def test_state_machines_written_as_large_ite_trees():
    for seed in range(40):
        rng = random.Random(seed)
        nodes = [("x", lambda v: v[4]), *((str(k), lambda v, k=k: k) for k in range(4))]
        script = "".join(f"(declare-const p{i} Bool)" for i in range(4))
        script += "(declare-const x Int)(assert (<= 0 x 3))"
        for index in range(25):
            (a, f), (b, g), (c, h) = nodes[-1], rng.choice(nodes), rng.choice(nodes)
            k, step = rng.randrange(4), rng.random() < 0.2
            text, holds = rng.choice(
                [(f"p{k}", lambda v, k=k: v[k]), (f"(= {c} {k})", lambda v, h=h, k=k: h(v) == k)]
            )
            if step:
                b, g = f"(+ {a} 1)", lambda v, f=f: f(v) + 1
            script += f"(define-fun n{index} () Int (ite {text} {b} {a}))"
            nodes.append((f"n{index}", cache(lambda v, f=f, g=g, c=holds: g(v) if c(v) else f(v))))
        (last, value), k = nodes[-1], rng.randrange(5)
        points = product(*[(0, 1)] * 4, range(4))
        assert solutions(f"{script}(assert (= {last} {k}))") == {v for v in points if value(v) == k}
