"""Problems over every bit-vector operator, on narrow words where the corner cases are dense."""

from __future__ import annotations

from random import Random

from smtpb.difftest.generate.family import Family, call, word

_LINEAR = ("bvadd", "bvadd", "bvsub", "bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor")
_SHIFTS = ("bvshl", "bvlshr", "bvashr")
_QUADRATIC = ("bvmul", "bvmul", "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod")
_COMPARISONS = ("bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge")
_OVERFLOWS = ("bvuaddo", "bvsaddo", "bvusubo", "bvssubo", "bvumulo", "bvsmulo", "bvsdivo")


class BitVectors(Family):
    assertions = (1, 5)

    def __init__(self, rng: Random) -> None:
        super().__init__(rng)
        self.width = rng.choice((1, 2, 3, 3, 4, 4, 5, 6, 8, 33, 65))
        self.words = [self.declare("v", self.sort()) for _ in range(rng.randint(2, 4))]
        self.binary = _LINEAR + _SHIFTS + (_QUADRATIC if self.width <= 8 else ())
        for name in self.words:
            if self.chance(0.25):
                fact = call(self.pick("=", "bvule", "bvsge"), name, self.constant())
                self.preamble.append(call("assert", fact))

    def sort(self) -> str:
        return f"(_ BitVec {self.width})"

    def objective(self) -> str | None:
        return self.term(1) if self.width <= 8 else None

    def atom(self) -> str:
        if self.width <= 8 and self.chance(0.06):
            return call(self.pick(*_OVERFLOWS), self.term(1), self.term(0))
        if self.width <= 8 and self.chance(0.05):
            total = call("+", call("bv2nat", self.term(1)), call("bv2nat", self.term(0)))
            return call(self.pick("<=", "=", ">"), total, str(self.rng.randint(0, 2**self.width)))
        if self.chance(0.05):
            return call("distinct", self.term(1), self.term(0), self.term(0))
        relation = "=" if self.chance(0.45) else self.pick(*_COMPARISONS, "distinct")
        return call(relation, self.term(2), self.term(self.rng.randint(0, 1)))

    def definition(self) -> str:
        if self.chance(0.5):
            return super().definition()
        term = self.term(1)
        self.words.append(self.declare("v", self.sort()))
        return call("=", self.words[-1], term)

    def constant(self) -> str:
        half = 1 << (self.width - 1)
        corners = (0, 1, -1, half, half - 1, self.width)
        value = self.rng.choice(corners) if self.chance(0.5) else self.rng.randrange(2 * half)
        return self.pick(word(value, self.width), f"#b{value % (2 * half):0{self.width}b}")

    def term(self, depth: int) -> str:
        if depth == 0:
            return self.constant() if self.chance(0.3) else self.rng.choice(self.words)
        a, b = self.term(depth - 1), self.term(self.rng.randrange(depth))
        if self.chance(0.65):
            return call(self.pick(*self.binary), *self.rng.sample((a, b), 2))
        return self.pick(*self.reshaped(a, b))

    def reshaped(self, a: str, b: str) -> list[str]:
        """Ways to take words apart and put them together again at the same width."""
        width, low = self.width, self.rng.randint(0, self.width)
        window = f"(_ extract {low + width - 1} {low})"
        extend = self.pick("zero_extend", "sign_extend")
        shapes = [
            call(self.pick("bvnot", "bvneg"), a),
            call("ite", self.pick(self.literal(), call(self.pick(*_COMPARISONS), a, b)), a, b),
            f"((_ {self.pick('rotate_left', 'rotate_right')} {self.rng.randint(0, 9)}) {a})",
            f"({window} (concat {a} {b}))",
            f"({window} ((_ repeat 2) {a}))",
            f"({window} (bvadd ((_ {extend} {width}) {a}) ((_ {extend} {width}) {b})))",
            f"((_ {extend} {width - 1}) (bvcomp {a} {b}))",
        ]
        if width <= 4:
            shapes.append(f"((_ int2bv {width}) (- (bv2nat {a}) {self.rng.randint(0, 20)}))")
        return shapes


class Memories(BitVectors):
    """Arrays and functions over words. With so few indices, stores can cover a whole array."""

    def __init__(self, rng: Random) -> None:
        Family.__init__(self, rng)
        self.width, self.binary = rng.randint(1, 3), _LINEAR
        self.words = [self.declare("v", self.sort()) for _ in range(3)]
        self.array_sort = f"(Array {self.sort()} {self.sort()})"
        self.arrays = [self.declare("a", self.array_sort) for _ in range(2)]
        self.preamble.append(f"(declare-fun f ({self.sort()}) {self.sort()})")

    def atom(self) -> str:
        if self.chance(0.3):
            return call(self.pick("=", "distinct"), self.array(), self.array())
        return super().atom()

    def array(self) -> str:
        constant = f"((as const {self.array_sort}) {self.constant()})"
        array = self.pick(*self.arrays * 3, constant)
        for _ in range(self.rng.randint(0, 3)):
            array = call("store", array, self.term(0), self.term(0))
        return array

    def term(self, depth: int) -> str:
        if depth and self.chance(0.6):
            argument = self.term(depth - 1)
            return self.pick(call("f", argument), call("select", self.array(), argument))
        return super().term(depth)
