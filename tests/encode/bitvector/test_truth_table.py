import random

from pysat.solvers import Solver

from smtpb.encode.bitvector.circuit import Circuit
from smtpb.encode.bitvector.clauses import ClauseWriter
from smtpb.encode.bitvector.truth_table import is_refuted
from smtpb.encode.cnf import Cnf
from smtpb.problem import TRUE


def test_random_circuits_agree_with_a_sat_solver():
    verdicts = set()
    for seed in range(300):
        rng = random.Random(seed)
        cnf = Cnf(rng.choice([4, 6, 19]))
        circuit, signals = Circuit(cnf), list(range(2, cnf.top + 1))
        for _ in range(12):
            a, b, c = (rng.choice((1, -1)) * signal for signal in rng.sample(signals, 3))
            made = [circuit.both(a, b), circuit.xor(a, b), circuit.mux(a, b, c)]
            made += [circuit.all((a, b, c)), *circuit.full_adder(a, b, c)]
            signals += [signal for signal in made if abs(signal) != TRUE]
        roots = [rng.choice((1, -1)) * signal for signal in rng.sample(signals, rng.randint(1, 12))]
        writer = ClauseWriter(circuit)
        for root in roots:
            writer.require(root)
        writer.flush()
        with Solver(name="minisat22", bootstrap_with=cnf.clauses) as solver:
            satisfiable = solver.solve()
        assert is_refuted(circuit, roots) != satisfiable
        verdicts.add(satisfiable)
    assert verdicts == {False, True}


def test_a_long_table_is_not_tried():
    circuit = Circuit(Cnf(41))
    every = circuit.all(range(2, 42))
    assert not is_refuted(circuit, [every, -2])
