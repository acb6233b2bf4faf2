"""Random small scripts, each with a Python function that decides its assertions."""

import operator
import random
from itertools import product

from tests.solving import numeral

WIDTH = 3
MASK = (1 << WIDTH) - 1
ORDERS = {"<=": operator.le, "<": operator.lt, "=": operator.eq, "distinct": operator.ne}
INTEGER_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
WORD_OPERATORS = {
    "bvadd": operator.add,
    "bvsub": operator.sub,
    "bvmul": operator.mul,
    "bvxor": operator.xor,
    "bvand": operator.and_,
    "bvlshr": operator.rshift,
    "bvudiv": lambda a, b: a // b if b else MASK,
    "bvurem": lambda a, b: a % b if b else a,
}
CONNECTIVES = {"and": min, "or": max, "xor": operator.ne, "=>": operator.le}


def applied(name, meaning, *operands):
    texts, values = zip(*operands)
    return f"({name} {' '.join(texts)})", lambda env: meaning(*[value(env) for value in values])


def constant(value, text=None):
    return text or numeral(value), lambda _: value


class Script:
    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.booleans = ["p", "q", "r", "s"][: rng.randint(1, 4)]
        self.words = ["u", "v"][: rng.choice((0, 0, 1, 2))]
        self.integers = ["x", "y", "z"][: rng.randint(1, 3 - len(self.words))]
        self.ranges = dict.fromkeys(self.booleans, (False, True))
        self.ranges |= dict.fromkeys(self.words, range(MASK + 1))
        lines = [f"(declare-const {name} Bool)" for name in self.booleans]
        lines += [f"(declare-const {name} (_ BitVec {WIDTH}))" for name in self.words]
        for name in self.integers:
            low = rng.randint(-3, 2)
            self.ranges[name] = values = range(low, low + rng.randint(1, 7))[
                :: rng.choice((1, 1, 2))
            ]
            bounds = f"(<= {numeral(low)} {name} {numeral(values[-1])})"
            if values.step > 1:
                bounds = f"(or false {' '.join(f'(= {name} {numeral(v)})' for v in values)})"
            lines += [f"(declare-const {name} Int)", f"(assert {bounds})"]
        texts, self.tests = zip(
            *[self.boolean(rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
        )
        self.text = "\n".join([*lines, *[f"(assert {text})" for text in texts]])

    def models(self, names):
        envs = (dict(zip(self.ranges, values)) for values in product(*self.ranges.values()))
        found = (env for env in envs if all(test(env) for test in self.tests))
        return {tuple(env[name] for name in names) for env in found}

    def variable(self, names):
        name = self.random.choice(names)
        return name, operator.itemgetter(name)

    def pick(self, table):
        return self.random.choice(list(table.items()))

    def boolean(self, depth):
        rng, kind = self.random, self.random.randrange(9)
        if not depth:
            return self.variable(self.booleans)
        if kind == 0:
            return applied("not", operator.not_, self.boolean(depth - 1))
        if kind <= 2:
            return applied(
                *self.pick(CONNECTIVES), self.boolean(depth - 1), self.boolean(depth - 1)
            )
        if kind == 3:
            operands = [self.boolean(rng.randrange(depth)) for _ in range(4)]
            weights, bound = [rng.randint(1, 5) for _ in operands], rng.randint(1, 9)
            name, holds = self.pick({"pble": operator.le, "pbge": operator.ge, "pbeq": operator.eq})
            return applied(
                f"(_ {name} {bound} {' '.join(map(str, weights))})",
                lambda *bits: holds(sum(map(operator.mul, weights, bits)), bound),
                *operands,
            )
        if kind == 4:
            operands = [self.integer(rng.randrange(depth)) for _ in range(3)]
            return applied("distinct", lambda *values: len(set(values)) == 3, *operands)
        if kind <= 6 and self.words:
            order = self.pick({"bvule": operator.le, "bvult": operator.lt, "=": operator.eq})
            return applied(*order, self.word(depth), self.word(depth - 1))
        return applied(*self.pick(ORDERS), self.integer(depth), self.integer(depth - 1))

    def integer(self, depth):
        rng, kind = self.random, self.random.randrange(8)
        if not depth:
            return self.variable(self.integers) if kind > 1 else constant(rng.randint(-3, 4))
        if kind == 0:
            branches = self.integer(depth - 1), self.integer(depth - 1)
            return applied("ite", lambda c, a, b: a if c else b, self.boolean(depth - 1), *branches)
        if kind == 1:
            division = {"mod": lambda a, b: a % abs(b), "div": lambda a, b: (a - a % abs(b)) // b}
            divisor = constant(rng.choice((-3, 2, 3)))
            return applied(*self.pick(division), self.integer(depth - 1), divisor)
        if kind == 2 and self.words:
            return applied("bv2nat", int, self.word(depth - 1))
        operands = self.integer(depth - 1), self.integer(rng.randrange(depth))
        return applied(*self.pick(INTEGER_OPERATORS), *operands)

    def word(self, depth):
        rng, kind = self.random, self.random.randrange(8)
        if not depth:
            value = rng.randint(0, MASK)
            return (
                self.variable(self.words) if kind > 1 else constant(value, f"#b{value:0{WIDTH}b}")
            )
        if kind == 0:
            return applied(f"(_ int2bv {WIDTH})", lambda a: a & MASK, self.integer(depth - 1))
        if kind <= 2:  # a sum of indicators, which can wrap
            terms = [self.indicator(rng.randint(1, MASK)) for _ in range(3)]
            return applied("bvadd", lambda *values: sum(values) & MASK, *terms)
        name, meaning = self.pick(WORD_OPERATORS)
        operands = self.word(depth - 1), self.word(rng.randrange(depth))
        return applied(name, lambda a, b: meaning(a, b) & MASK, *operands)

    def indicator(self, weight):
        branches = [constant(value, f"#b{value:0{WIDTH}b}") for value in (weight, 0)]
        return applied("ite", lambda c, a, b: a if c else b, self.boolean(0), *branches)
