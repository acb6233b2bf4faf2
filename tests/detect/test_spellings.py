"""A PB constraint has the same solutions, and becomes the same row, however it is spelled."""

import operator
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solving import detect, numeral, solutions

COMPARATORS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "=": operator.eq,
    "distinct": operator.ne,
}
BV_COMPARATORS = {"<=": "le", "<": "lt", ">=": "ge", ">": "gt"}
ZERO_ONE_BOUNDS = [
    "(and (<= 0 {x}) (<= {x} 1))",
    "(and (>= (* 1 {x}) 0) (>= (* (- 1) {x}) (- 1)))",
    "(or (= {x} 0) (= 1 {x}))",
    "(not (or (< {x} 0) (> (* 2 {x}) 3)))",
    "(< (- 1) {x} 2)",
]


def booleans(count):
    return "".join(f"(declare-const x{i} Bool)" for i in range(count))


def over_ites(summand):
    def spell(weights, comparator, bound):
        parts = " ".join(summand(f"x{i}", weight) for i, weight in enumerate(weights))
        macro = "(define-fun one ((p Bool)) Int (ite p 1 0))"
        return booleans(len(weights)) + macro, f"({comparator} (+ 0 {parts}) {numeral(bound)})"

    return spell


def running_total(weights, comparator, bound):
    lets = "".join(
        f"(let ((s (ite x{i} (+ s {numeral(weight)}) s)))" for i, weight in enumerate(weights)
    )
    atom = f"(let ((s 0)) {lets} ({comparator} s {numeral(bound)}){')' * len(weights)})"
    return booleans(len(weights)), atom


def zero_one_integers(weights, comparator, bound):
    declarations = "".join(
        f"(declare-const x{i} Int)(assert {ZERO_ONE_BOUNDS[i % 5].format(x=f'x{i}')})"
        for i in range(len(weights))
    )
    parts = " ".join(f"(* x{i} {numeral(weight)})" for i, weight in enumerate(weights))
    return declarations, f"({comparator} (+ 0 {parts}) {numeral(bound)})"


def native(weights, comparator, bound):
    name, shift, negated = {
        "<=": ("pble", 0, False),
        "<": ("pble", -1, False),
        ">=": ("pbge", 0, False),
        ">": ("pbge", 1, False),
        "=": ("pbeq", 0, False),
        "distinct": ("pbeq", 0, True),
    }[comparator]
    lift = abs(bound) + 1  # on a literal that is always true, to keep the bound positive
    bound += shift + lift - sum(weight for weight in weights if weight < 0)
    literals = " ".join(f"x{i}" if w >= 0 else f"(not x{i})" for i, w in enumerate(weights))
    sizes = " ".join(str(abs(weight)) for weight in weights)
    atom = f"((_ {name} {bound} {sizes} {lift}) {literals} true)"
    return booleans(len(weights)), f"(not {atom})" if negated else atom


def over_words(summand):
    def spell(weights, comparator, bound):
        width = (sum(map(abs, weights)) + abs(bound)).bit_length() + 2

        def word(value):
            return f"(_ bv{value % 2**width} {width})"

        parts = " ".join(summand(f"x{i}", w, word, width) for i, w in enumerate(weights))
        if comparator in BV_COMPARATORS:
            signed = min(*weights, bound) < 0
            comparator = f"bv{'s' if signed else 'u'}{BV_COMPARATORS[comparator]}"
        return booleans(len(weights)), f"({comparator} (bvadd {word(0)} {parts}) {word(bound)})"

    return spell


SPELLINGS = {
    "ite": over_ites(lambda x, w: f"(ite {x} {numeral(w)} 0)"),
    "scaled": over_ites(lambda x, w: f"(* {numeral(w)} (one {x}))"),
    "negated": over_ites(lambda x, w: f"(- (ite (not {x}) 0 {numeral(-w)}))"),
    "nested": over_ites(lambda x, w: f"(ite {x} (ite {x} {numeral(w)} 0) 0)"),
    "running": running_total,
    "int01": zero_one_integers,
    "native": native,
    "bv-ite": over_words(lambda x, w, word, _: f"(ite {x} {word(w)} {word(0)})"),
    "bv-extended": over_words(
        lambda x, w, word, n: f"(bvmul {word(w)} ((_ zero_extend {n - 1}) (ite {x} #b1 #b0)))"
    ),
}
CONTEXTS = {
    "{}": lambda holds, flag: holds,
    "(not {})": lambda holds, flag: not holds,
    "(=> flag {})": lambda holds, flag: holds or not flag,
    "(=> {} flag)": lambda holds, flag: flag or not holds,
    "(xor flag {})": lambda holds, flag: holds != flag,
}
WEIGHTS = st.lists(
    st.integers(-6, 9) | st.sampled_from([2**31, -(2**63), 2**70 + 1]), min_size=1, max_size=5
)


@pytest.mark.parametrize("spelling", SPELLINGS)
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(WEIGHTS, st.sampled_from(list(COMPARATORS)), st.sampled_from(list(CONTEXTS)), st.data())
def test_solution_sets_equal_brute_force(spelling, weights, comparator, context, data):
    bound = sum(w for w in weights if data.draw(st.booleans())) + data.draw(st.integers(-1, 1))
    encoding = data.draw(st.sampled_from(["auto", "order", "onehot", "binary"]))
    declarations, atom = SPELLINGS[spelling](weights, comparator, bound)
    script = f"(declare-const flag Bool){declarations}(assert {context.format(atom)})"
    expected = {
        (flag, *bits)
        for flag, *bits in product((0, 1), repeat=len(weights) + 1)
        if CONTEXTS[context](
            COMPARATORS[comparator](sum(map(operator.mul, weights, bits)), bound), bool(flag)
        )
    }
    assert solutions(script, int_encoding=encoding) == expected


@pytest.mark.parametrize("weights", [[3, 5, 7, 4], [3, -5, 7, -4]])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_becomes_one_pb_row(spelling, weights):
    declarations, atom = SPELLINGS[spelling](weights, "<=", 1 + max(weights) + min(weights))
    problem = detect(f"{declarations}(assert {atom})")
    (row,) = problem.rows
    assert not (problem.domains or problem.words or problem.clauses)
    assert sorted(row.weights) == sorted(weights)
    assert (row.lower, row.upper) == (None, 1 + max(weights) + min(weights))


@pytest.mark.parametrize("comparator", ["bvule", "bvugt", "bvslt", "bvsge", "="])
@pytest.mark.parametrize("weights", [[7, 6, 5], [15, 1, 1], [3, 3, 2], [8, 8, 9]])
def test_a_sum_that_can_wrap_keeps_its_modular_meaning(comparator, weights):
    def signed(value):
        return value - 16 * (value > 7)

    holds = {
        "bvule": operator.le,
        "bvugt": operator.gt,
        "bvslt": lambda a, b: signed(a) < signed(b),
        "bvsge": lambda a, b: signed(a) >= signed(b),
        "=": operator.eq,
    }[comparator]
    parts = " ".join(f"(ite x{i} (_ bv{w} 4) #x0)" for i, w in enumerate(weights))
    for bound in range(16):
        script = f"{booleans(3)}(assert ({comparator} (bvadd {parts}) (_ bv{bound} 4)))"
        assert solutions(script) == {
            bits
            for bits in product((0, 1), repeat=3)
            if holds(sum(map(operator.mul, weights, bits)) % 16, bound)
        }
