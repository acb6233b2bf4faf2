"""Weighted sums of Booleans, in every spelling that smtpb has to recognise."""

from __future__ import annotations

from itertools import combinations
from random import Random

from smtpb.difftest.generate.family import RELATIONS, Family, call, joined, numeral, word

Row = list[tuple[int, str]]  # weights and variables

_WORD_RELATIONS = {"<=": "le", ">=": "ge", "<": "lt", ">": "gt"}


class PseudoBoolean(Family):
    assertions = (2, 7)

    def __init__(self, rng: Random) -> None:
        super().__init__(rng)
        self.booleans += [self.boolean() for _ in range(rng.randint(2, 8))]
        self.twins: dict[tuple[str, str], str] = {}
        spellings = [self.ite_sum, self.zero_one_sum, self.operator, self.word_sum]
        self.spellings = spellings if self.chance(0.3) else [rng.choice(spellings)]
        self.scale = rng.choice((0, 0, 0, 0, 0, 0, 0, 2**31, 2**32, 2**63, 2**64, 10**30))
        self.preamble.append("(define-fun weigh ((b Bool) (w Int)) Int (ite b w 0))")
        for _ in range(rng.choice((0, 0, 1, 2, 3))):
            self.preamble += [call("assert", fact) for fact in self.at_most_one()]

    def atom(self) -> str:
        row, relation = self.row(), self.rng.choice(RELATIONS)
        value = sum(weight * self.hidden[name] for weight, name in row)
        if self.chance(0.15):
            value = sum(weight for weight, _ in row if self.chance(0.5))
        return self.rng.choice(self.spellings)(row, relation, self.bound_near(value, relation))

    def objective(self) -> str:
        return joined("+", [self.ite_summand(*summand) for summand in self.row()])

    def row(self) -> Row:
        rng = self.rng
        names = rng.sample(self.booleans, rng.randint(2, len(self.booleans)))
        if self.chance(0.1):
            names.append(rng.choice(names))
        largest, factor = rng.choice((1, 1, 3, 9, 9, 60, 1000)), rng.choice((1, 1, 1, 1, 2, 6))
        negative = rng.choice((0, 0, 0.3))
        row = []
        for name in names:
            weight = factor * rng.randint(1, largest)
            if self.scale and self.chance(0.6):
                weight += self.scale - rng.randint(0, 3)
            row.append((-weight if self.chance(negative) else weight, name))
        return row

    def at_most_one(self) -> list[str]:
        group = self.rng.sample(self.booleans, self.rng.randint(2, min(5, len(self.booleans))))
        for name in [name for name in group if self.hidden[name]][1:]:
            self.hidden[name] = 0
        if self.chance(0.5):
            return [f"(or (not {a}) (not {b}))" for a, b in combinations(group, 2)]
        relation = self.pick("<=", "=") if any(map(self.hidden.get, group)) else "<="
        return [self.rng.choice(self.spellings)([(1, name) for name in group], relation, 1)]

    def ite_summand(self, weight: int, name: str) -> str:
        w, other = numeral(weight), self.literal()
        return self.pick(
            *[f"(ite {name} {w} 0)"] * 4,
            f"(* {w} (ite {name} 1 0))",
            f"(ite (not {name}) 0 {w})",
            f"(- (ite {name} {numeral(-weight)} 0))",
            f"(- {w} (ite {name} 0 {w}))",
            f"(weigh {name} {w})",
            f"(let ((b {name}) ({name} {w})) (ite b {name} 0))",
            f"(ite {other} (ite {name} {w} 0) (ite {name} {w} 0))",
        )

    def compare(self, summands: list[str], relation: str, bound: int) -> str:
        if self.chance(0.2):
            moved = call("-", numeral(bound), summands[-1])
            return call(relation, joined("+", summands[:-1]), moved)
        return call(relation, joined("+", summands), numeral(bound))

    def ite_sum(self, row: Row, relation: str, bound: int) -> str:
        return self.compare([self.ite_summand(*summand) for summand in row], relation, bound)

    def zero_one_sum(self, row: Row, relation: str, bound: int) -> str:
        summands = [call("*", numeral(weight), self.zero_one(name)) for weight, name in row]
        return self.compare(summands, relation, bound)

    def zero_one(self, name: str) -> str:
        if (name, "Int") not in self.twins:
            x = self.twins[name, "Int"] = self.declare("x", "Int")
            bounds = self.pick(
                f"(and (>= {x} 0) (<= {x} 1))",
                f"(<= 0 {x} 1)",
                f"(or (= {x} 0) (= {x} 1))",
                f"(and (>= (* (- 1) {x}) (- 1)) (> {x} (- 1)))",
                f"(= {x} (ite {name} 1 0))",
            )
            self.preamble.append(call("assert", bounds))
            if self.chance(0.5):
                self.preamble.append(f"(assert (= {name} (= {x} 1)))")
        return self.twins[name, "Int"]

    def operator(self, row: Row, relation: str, bound: int) -> str:
        literals = [name if weight > 0 else call("not", name) for weight, name in row]
        weights = [abs(weight) for weight, _ in row]
        bound = max(0, bound - sum(weight for weight, _ in row if weight < 0))
        positive = {"<": ">=", ">": "<=", "distinct": "="}.get(relation, relation)
        if max(weights) == 1 and positive != "=":
            head = f"(_ {'at-most' if positive == '<=' else 'at-least'} {bound})"
        else:
            name = {"<=": "pble", ">=": "pbge", "=": "pbeq"}[positive]
            head = call("_", name, *map(str, (bound, *weights)))
        atom = call(head, *literals)
        return atom if positive == relation else call("not", atom)

    def word_sum(self, row: Row, relation: str, bound: int) -> str:
        """Wide enough for the sum, or a bit or two short so that it wraps."""
        exact = sum(abs(weight) for weight, _ in row).bit_length()
        width = max(2, exact + self.rng.choice((-2, -1, 0, 0, 1, 1, 1, 5)))
        signed = self.chance(0.8 if min(row)[0] < 0 else 0.2)
        if relation in _WORD_RELATIONS:
            relation = ("bvs" if signed else "bvu") + _WORD_RELATIONS[relation]
        summands = [self.word_summand(weight, name, width) for weight, name in row]
        return call(relation, call("bvadd", *summands), word(bound, width))

    def word_summand(self, weight: int, name: str, width: int) -> str:
        if self.chance(0.6):
            return call("ite", name, word(weight, width), word(0, width))
        bit = f"(ite {name} #b1 #b0)"
        if self.chance(0.5):
            if (name, "bit") not in self.twins:
                self.twins[name, "bit"] = self.declare("v", "(_ BitVec 1)")
                self.preamble.append(f"(assert (= {self.twins[name, 'bit']} {bit}))")
            bit = self.twins[name, "bit"]
        wide = self.pick(
            f"((_ zero_extend {width - 1}) {bit})", f"(concat {word(0, width - 1)} {bit})"
        )
        return wide if weight == 1 else call("bvmul", word(weight, width), wide)


class Counting(PseudoBoolean):
    """Things placed in bins, with symmetry and barely enough room: work for presolve."""

    assertions = (0, 2)

    def __init__(self, rng: Random) -> None:
        super().__init__(rng)
        things, bins = rng.randint(2, 5), rng.randint(2, 4)
        grid = [[self.boolean() for _ in range(bins)] for _ in range(things)]
        sizes = [rng.randint(1, 6) if self.chance(0.5) else 1 for _ in range(things)]
        room = max(*sizes, -(-sum(sizes) // bins)) - self.chance(0.15)
        spell = rng.choice(self.spellings)
        for places in grid:
            placed = spell([(1, place) for place in places], self.pick("=", ">="), 1)
            self.preamble.append(call("assert", placed))
        for places in map(list, zip(*grid)):
            self.preamble.append(call("assert", spell(list(zip(sizes, places)), "<=", room)))
        self.booleans += rng.sample([place for places in grid for place in places], 3)
