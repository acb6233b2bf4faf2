"""Problems as plain data, and the ways in which people spell them in SMT-LIB."""

from typing import NamedTuple

_NATIVE = {"<=": "pble", ">=": "pbge", "=": "pbeq"}
_UNSIGNED = {"<=": "bvule", ">=": "bvuge", "=": "=", "distinct": "distinct"}
_BITS = {"ite": "Bool", "native": "Bool", "int01": "Int", "bv": "(_ BitVec 1)"}


class Row(NamedTuple):
    """`sum(weight * variable) relation bound`."""

    weights: dict[str, int]
    relation: str
    bound: int


def count(names, relation, bound):
    return Row(dict.fromkeys(names, 1), relation, bound)


class Booleans(NamedTuple):
    """Rows with positive weights on variables that are 0 or 1."""

    rows: list[Row]

    spellings = tuple(_BITS)

    def text(self, spelling):
        names = dict.fromkeys(name for row in self.rows for name in row.weights)
        facts = [f"(<= 0 {name} 1)" for name in names if spelling == "int01"]
        facts += [_boolean_row(row, spelling) for row in self.rows]
        logic = {"bv": "QF_BV", "native": "QF_FD"}.get(spelling, "QF_LIA")
        return _script(logic, names, _BITS[spelling], facts)


class Integers(NamedTuple):
    """Variables from 0 to `upper[name]`, and choices: lists of rows of which one must hold."""

    upper: dict[str, int]
    choices: list[list[Row]]

    spellings = ("int", "bv")

    def text(self, spelling):
        choices = [[count([x], "<=", top)] for x, top in self.upper.items()] + self.choices
        if spelling == "int":
            facts = [f"(<= 0 {name})" for name in self.upper]
            facts += [_joined("or", map(_integer_row, rows)) for rows in choices]
            return _script("QF_LIA", self.upper, "Int", facts)
        width = max(_reach(row, self.upper) for rows in choices for row in rows).bit_length()
        facts = [_joined("or", [_word_row(row, width) for row in rows]) for rows in choices]
        return _script("QF_BV", self.upper, f"(_ BitVec {width})", facts)


def _boolean_row(row, spelling):
    weights, relation, bound = row
    if spelling == "int01":
        return _integer_row(row)
    if spelling == "native":
        numbers = " ".join(map(str, [bound, *weights.values()]))
        return f"((_ {_NATIVE[relation]} {numbers}) {' '.join(weights)})"
    if spelling == "ite":
        total = _joined("+", [f"(ite {name} {weight} 0)" for name, weight in weights.items()])
        return f"({relation} {total} {bound})"
    width = max(sum(weights.values()), bound).bit_length()
    widened = {f"((_ zero_extend {width - 1}) {name})": w for name, w in weights.items()}
    return _word_row(Row(widened, relation, bound), width)


def _integer_row(row):
    def numeral(value):
        return f"(- {-value})" if value < 0 else str(value)

    terms = [x if w == 1 else f"(* {numeral(w)} {x})" for x, w in row.weights.items()]
    return f"({row.relation} {_joined('+', terms)} {numeral(row.bound)})"


def _word_row(row, width):
    """What is negative changes sides, so that nothing wraps."""

    def side(sign):
        weights = {x: sign * w for x, w in row.weights.items() if sign * w > 0}
        terms = [x if w == 1 else f"(bvmul (_ bv{w} {width}) {x})" for x, w in weights.items()]
        if (constant := max(0, -sign * row.bound)) or not terms:
            terms.append(f"(_ bv{constant} {width})")
        return _joined("bvadd", terms)

    return f"({_UNSIGNED[row.relation]} {side(1)} {side(-1)})"


def _reach(row, upper):
    return abs(row.bound) + sum(abs(weight) * upper[x] for x, weight in row.weights.items())


def _joined(operator, terms):
    first, *rest = terms
    return f"({operator} {first} {' '.join(rest)})" if rest else first


def _script(logic, names, sort, facts):
    lines = [f"(set-logic {logic})", *(f"(declare-const {name} {sort})" for name in names)]
    return "\n".join([*lines, *(f"(assert {fact})" for fact in facts), ""])
