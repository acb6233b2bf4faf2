"""Drive `smtpb -in` over a pipe, with pysmt's client for SMT-LIB solvers."""

import sys

from pysmt.logics import QF_BV, QF_LIA
from pysmt.shortcuts import BV, BVMul, Equals, Not, Solver, Symbol, get_env
from pysmt.typing import BV8

command = [sys.executable, "-m", "smtpb", "-in"]
get_env().factory.add_generic_solver("smtpb-process", command, [QF_LIA, QF_BV])

inverse = Symbol("inverse", BV8)
with Solver(name="smtpb-process", logic=QF_BV) as solver:
    solver.add_assertion(Equals(BVMul(inverse, BV(3, 8)), BV(1, 8)))
    solver.push()
    solver.add_assertion(Not(Equals(inverse, BV(171, 8))))
    print(solver.solve())
    solver.pop()
    print(solver.solve(), solver.get_py_value(inverse))
