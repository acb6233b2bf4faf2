"""The suite that every encoding of a sum passes. An encoding joins it by a line in ENROLLED."""

import random
from itertools import product

import pytest

from smtpb.encode import amo, selection
from smtpb.encode.cardinality.network import Network
from smtpb.encode.cardinality.sequential import Sequential
from smtpb.encode.cardinality.totalizer import Totalizer
from smtpb.encode.cnf import Cnf
from smtpb.encode.pb.adder import Adder
from smtpb.encode.pb.band import Band
from smtpb.encode.pb.bccnf import BcCnf
from smtpb.encode.pb.bdd import Bdd
from smtpb.encode.pb.direct import write_direct
from smtpb.encode.pb.gte import Gte
from smtpb.encode.pb.modulo import Modulo
from smtpb.encode.pb.sorter import Sorter
from smtpb.encode.pb.swc import Swc
from smtpb.encode.pb.watchdog import Watchdog
from smtpb.encode.summands import Orderer, heaviest_first, mirrored, total_of
from smtpb.problem import TRUE
from tests.encode.sum_cases import SHAPES, Case, assert_exact, propagated, value_of

ALL = ["unit", *SHAPES]
SMALL = [shape for shape in ALL if shape != "huge"]
LITERALS = ["unit", "literals", "powers"]
VIEWS = [*LITERALS, "ordered", "unordered", "mixed"]


class Direct:
    def __init__(self, cnf, summands, cap):
        self.at_most = lambda bound, guard: write_direct(cnf, summands, bound, guard)
        self.at_least = lambda bound, guard: False


# The shapes that it takes, those on which it is GAC, and those on which it detects violations.
ENROLLED = {
    Direct: (ALL, VIEWS, []),
    Swc: (SMALL, VIEWS, []),
    Bdd: (ALL, VIEWS, []),
    Gte: (ALL, VIEWS, []),
    BcCnf: (ALL, [], LITERALS),
    Sorter: (ALL, [], LITERALS),
    Watchdog: (ALL, [], LITERALS),
    Modulo: (ALL, [], []),
    Adder: (ALL, [], []),
    Sequential: (["unit"], ["unit"], []),
    Totalizer: (["unit"], ["unit"], []),
    Network: (["unit"], ["unit"], []),
}


def enrolled(column):
    return [
        pytest.param(encoding, shape, id=f"{encoding.__name__}-{shape}")
        for encoding, claims in ENROLLED.items()
        for shape in claims[column]
    ]


def cases(shape, count, extra=0):
    rng = random.Random(shape)
    longest = 7 + extra if shape in (*LITERALS, "huge") else 3 + extra // 2
    for _ in range(count):
        case = Case(rng, shape, rng.randint(2, longest))
        summands, constant = Orderer(case.cnf).summands(case.views)
        yield rng, case, heaviest_first(summands), constant


def test_every_option_is_enrolled():
    assert {*selection.COUNTERS.values(), *selection.WEIGHTED.values()} <= set(ENROLLED)


@pytest.mark.parametrize(("encoding", "shape"), enrolled(0))
def test_bounds_on_one_structure_match_brute_force(encoding, shape):
    for rng, case, summands, constant in cases(shape, 8):
        total = total_of(summands)
        near = [value - constant - rng.randint(0, 1) for _, value in case.assignments()]
        bounds = [min(max(bound, 0), total - 1) for bound in rng.choices(near, k=3)]
        built = encoding(case.cnf, summands, max(bounds))
        guards = {}
        for bound in bounds:
            holds = case.cnf.new_variable()
            built.at_most(bound, holds)
            if not built.at_least(bound + 1, -holds):
                rest = total - bound - 1
                encoding(case.cnf, mirrored(summands), rest).at_most(rest, -holds)
            guards[holds] = None, bound + constant
            guards[-holds] = bound + constant + 1, None
        assert_exact(case, guards)


def partial_assignments(rng, case):
    """Consistent sets of input literals, each with the full assignments that extend it."""
    everything = list(case.assignments())
    for _ in range(15):
        share = rng.random()
        assumed = {x for x in sorted(rng.choice(everything)[0]) if rng.random() < share}
        yield assumed, [(true, value) for true, value in everything if assumed <= true]


def assert_propagates(rng, case, guard, lower, upper, fully):
    for assumed, extensions in partial_assignments(rng, case):
        solutions = [true for true, value in extensions if lower <= value <= upper]
        derived = propagated(case.cnf.clauses, [guard, *assumed])
        assert (derived is None) == (not solutions), (case.views, lower, upper, assumed)
        if solutions and fully:
            assert set.intersection(*solutions) <= derived, (case.views, lower, upper, assumed)


def check_propagation(encoding, shape, fully):
    for rng, case, summands, _ in cases(shape, 8, extra=1):
        bound, guard = rng.randrange(case.total), case.cnf.new_variable()
        built = encoding(case.cnf, summands, rng.choice([bound, case.total - 1]))
        built.at_most(bound, guard)
        assert_propagates(rng, case, guard, 0, bound, fully)
        if not built.at_least(bound + 1, -guard):
            rest = case.total - bound - 1
            encoding(case.cnf, mirrored(summands), rest).at_most(rest, -guard)
        assert_propagates(rng, case, -guard, bound + 1, case.total, fully)


@pytest.mark.parametrize(("encoding", "shape"), enrolled(1))
def test_unit_propagation_is_gac(encoding, shape):
    check_propagation(encoding, shape, fully=True)


@pytest.mark.parametrize(("encoding", "shape"), enrolled(2))
def test_unit_propagation_detects_violations(encoding, shape):
    check_propagation(encoding, shape, fully=False)


def test_the_gac_check_rejects_a_weak_encoding():
    with pytest.raises(AssertionError):
        check_propagation(Adder, "literals", fully=True)


@pytest.mark.parametrize("shape", ALL)
def test_band(shape):
    for rng, case, summands, constant in cases(shape, 8):
        reached = [value - constant for _, value in case.assignments()]
        lower = rng.choice(reached) + rng.randint(0, 1)
        upper = lower + rng.choice([0, 0, 1, 5])
        band, guard = Band(case.cnf, summands, lower, upper), case.cnf.new_variable()
        assert band.size(10**6) < 10**6
        band.enforce(guard)
        assert_exact(case, {guard: (lower + constant, upper + constant)})
        if shape in LITERALS:
            assert_propagates(rng, case, guard, lower, upper, fully=False)


@pytest.mark.parametrize("encoding", [Sequential, Totalizer, Network, Sorter, Watchdog])
def test_long_counts_propagate_at_the_bound(encoding):
    """Odd-even merges begin only at lengths that brute force cannot reach."""
    rng = random.Random(5)
    for _ in range(4):
        length = rng.randint(30, 40 if encoding is Sequential else 130)
        case, bound = Case(rng, "unit", length), rng.randrange(1, length - 1)
        literals = [view.literals[0] for view in case.views]
        built = encoding(case.cnf, Orderer(case.cnf).summands(case.views)[0], bound)
        guard = case.cnf.new_variable()
        built.at_most(bound, guard)
        rng.shuffle(literals)
        rest = {-x for x in literals[bound:]}
        assert rest <= propagated(case.cnf.clauses, [guard, *literals[:bound]])
        if built.at_least(bound + 1, -guard):
            derived = propagated(case.cnf.clauses, [-guard, *(-x for x in literals[bound + 1 :])])
            assert value_of(case.views, derived) == bound + 1


@pytest.mark.parametrize("encoding", [e for e in ENROLLED if e is not Direct])
def test_size_is_close_to_the_clauses_written(encoding):
    rng = random.Random(3)
    case = Case(rng, "literals" if "literals" in ENROLLED[encoding][0] else "unit", 24)
    summands = heaviest_first(Orderer(case.cnf).summands(case.views)[0])
    built = encoding(case.cnf, summands, case.total // 3)
    size = built.size(case.total // 3, 10**6)
    assert len(case.cnf.clauses) == 1
    built.at_most(case.total // 3, TRUE)
    assert 0.6 < size / len(case.cnf.clauses) < 1.7


def test_full_adder_propagates_completely():
    cnf = Cnf(top=6)
    Adder(cnf, [], 0)._full(2, 3, 4, 5, 6)
    rows = [(*bits, sum(bits) % 2, sum(bits) // 2) for bits in product((0, 1), repeat=3)]
    models = [{x if bit else -x for x, bit in enumerate(row, 2)} for row in rows]
    for signs in product((-1, 0, 1), repeat=5):
        assumed = {sign * x for x, sign in enumerate(signs, 2) if sign}
        left = [model for model in models if assumed <= model]
        expected = {TRUE} | set.intersection(*left) if left else None
        assert propagated(cnf.clauses, assumed) == expected


@pytest.mark.parametrize("name", ["auto", *amo.ENCODINGS])
def test_at_most_one_matches_brute_force(name):
    rng = random.Random(name)
    for length in range(10):
        case = Case(rng, "unit", length)
        case.views += rng.sample(case.views, length % 3 // 2)
        guard = case.cnf.new_variable()
        case.encoder(amo_encoding=name).at_most_one([v.literals[0] for v in case.views], guard)
        assert_exact(case, {guard: (None, 1)})


@pytest.mark.parametrize("name", ["auto", *amo.ENCODINGS])
@pytest.mark.parametrize("length", [2, 5, 9, 26, 110])
def test_at_most_one_is_gac(name, length):
    cnf = Cnf()
    *literals, guard = cnf.new_variables(length + 1)
    amo.at_most_one(cnf, literals, guard, name)
    for chosen in literals[:: 1 + length // 12]:
        assert {-x for x in literals if x != chosen} <= propagated(cnf.clauses, [guard, chosen])
