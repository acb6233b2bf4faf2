import random

import pytest
from pysmt import operators as op
from pysmt.typing import BOOL

from tests.encode.bitvector.words import BINARY, COMPARISONS, Words
from tests.rewrite.checks import check

words = Words()
f = words.apply
x, y, z = (words.word(name, 8) for name in "xyz")
square = f(op.BV_MUL, y, y)


def k(value, width=8):
    return words.bitvector(value, width)


def removed(result):
    return {step.symbol for step in result.steps}


def test_definitions_are_substituted():
    assertions = [f(op.EQUALS, x, f(op.BV_MUL, y, z)), f(op.EQUALS, k(3), y), f(op.EQUALS, z, y)]
    result, _ = check(words, assertions, eliminate=True)
    assert result.assertions == [words.true] * 3


def test_nothing_is_removed_unless_allowed():
    assertions = [f(op.EQUALS, x, square)]
    assert not check(words, assertions, eliminate=False)[0].steps
    result, _ = check(words, assertions, eliminate=True, assumed=[f(op.BV_ULT, k(3), x)])
    assert x not in removed(result)


def test_circular_definitions():
    assertions = [f(op.EQUALS, x, square), f(op.EQUALS, y, f(op.BV_ADD, x, k(1)))]
    check(words, assertions, eliminate=True, expected=False)


def test_a_running_count_becomes_one_sum():
    total, assertions = k(0), []
    for name in "abcd":
        step, new = words.symbol(name, BOOL), words.word(name, 8)
        assertions += [
            f(op.IMPLIES, step, f(op.EQUALS, f(op.BV_SUB, new, total), k(3))),
            f(op.OR, f(op.EQUALS, new, total), step),
        ]
        total = new
    for goal in (9, 10):
        reached = f(op.EQUALS, total, f(op.BV_MUL, k(goal), k(1)))
        check(words, [*assertions, reached], eliminate=True, expected=goal == 9)
    result, counts = check(words, [*assertions, f(op.BV_ULE, k(9), total)], eliminate=True)
    assert result.assertions[:-1] == [words.true] * 8
    assert counts["conditional_increment"] == 3


def test_a_bit_is_defined_by_a_condition():
    bit = words.word("b", 1)
    definition = f(op.IFF, f(op.EQUALS, bit, k(0, 1)), f(op.BV_ULT, square, y))
    result, _ = check(words, [definition], eliminate=True)
    assert result.assertions == [words.true]


@pytest.mark.parametrize(
    "fact",
    [
        f(op.EQUALS, words.extract(y, 2, 3), k(5, 3)),
        f(op.BV_ULT, y, k(8)),
        f(op.BV_ULE, y, k(8)),
        f(op.NOT, f(op.BV_ULT, k(8), y)),
    ],
)
def test_known_bits_narrow_a_symbol(fact):
    for value in (7, 8, 20):
        pinned = [f(op.BV_SLE, y, k(value)), f(op.BV_SLE, k(value), y)]
        assert y in removed(check(words, [fact, *pinned], eliminate=True)[0])


@pytest.mark.parametrize("operator", BINARY, ids=op.op_to_str)
def test_an_operation_on_two_free_symbols_is_free(operator):
    assertion = f(op.EQUALS, f(operator, x, z), f(op.BV_OR, square, k(0x55)))
    result, counts = check(words, [assertion], eliminate=True)
    assert counts["unconstrained"] >= 2
    assert result.assertions[0].op == op.SYMBOL


@pytest.mark.parametrize("operator", COMPARISONS, ids=op.op_to_str)
def test_comparisons_with_a_free_symbol(operator):
    for value in (0, 5, 127, 128, 255):
        pinned = [f(op.BV_SLE, y, k(value)), f(op.BV_SLE, k(value), y)]
        for atom in (f(operator, x, y), f(operator, y, x)):
            for assertion in (atom, f(op.NOT, atom)):
                result, _ = check(words, [assertion, *pinned], eliminate=True)
                assert removed(result) & {x, y}


def test_plain_values_are_tried_before_a_huge_product():
    a, b = words.word("a", 300), words.word("b", 300)
    small = f(op.BV_ULT, f(op.BV_MUL, a, b), f(op.BV_AND, a, b))
    result, counts = check(words, [small], eliminate=True)
    assert (counts["lucky"], result.assertions) == (1, [words.true])


def test_random_problems():
    for seed in range(300):
        rng, terms = random.Random(seed), Words()
        names = "abcdefgh"[: rng.randint(2, 8)]
        assertions = [terms.random_formula(rng, 2, names) for _ in range(rng.randint(1, 3))]
        for _ in range(rng.randrange(4)):
            width = rng.randint(1, 4)
            symbol, value = (
                terms.word(rng.choice(names), width),
                terms.random_word(rng, width, 1, names),
            )
            assertions.append(terms.apply(op.EQUALS, symbol, value))
        if seed % 2:
            condition = terms.random_formula(rng, 0, names)
            for case in (condition, terms.apply(op.NOT, condition)):
                side = terms.word("a", 3)
                if rng.random() < 0.5:
                    kids = rng.sample([side, terms.random_word(rng, 3, 0, names)], 2)
                    side = terms.apply(rng.choice([op.BV_ADD, op.BV_SUB]), *kids)
                equation = terms.apply(op.EQUALS, side, terms.random_word(rng, 3, 1, names))
                assertions.append(terms.apply(op.IMPLIES, case, equation))
        assumed = [terms.symbol("a", BOOL), terms.random_formula(rng, 1, names)][: seed % 3]
        check(terms, assertions, eliminate=True, assumed=assumed)
