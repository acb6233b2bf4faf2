"""Write a problem as DIMACS, let another SAT solver solve it, and read its answer as a model."""

from pathlib import Path
from tempfile import TemporaryDirectory

from pysat.formula import CNF
from pysat.solvers import Glucose4

import smtpb

FACTORS = """
(declare-const x Int)
(declare-const y Int)
(assert (< 1 x y 100))
(assert (= (* x y) 3233))
"""

with TemporaryDirectory() as folder:
    cnf = Path(folder, "factors.cnf")
    way_back = smtpb.encode_to(FACTORS, cnf)
    with Glucose4(bootstrap_with=CNF(from_file=str(cnf))) as solver:
        solver.solve()
        answer = f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n"
    result = smtpb.decode(way_back, answer)
print(result.status, result.model)
