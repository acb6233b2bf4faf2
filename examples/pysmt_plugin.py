"""Use smtpb as a pysmt solver: incremental checks, a model and an unsat core."""

from pysmt.shortcuts import GE, LE, And, Equals, Int, Plus, Solver, Symbol, UnsatCoreSolver
from pysmt.typing import INT

import smtpb

smtpb.register()

day, night = Symbol("day", INT), Symbol("night", INT)
rules = {
    "staff": And(GE(day, Int(0)), GE(night, Int(0)), Equals(Plus(day, night), Int(7))),
    "busy days": GE(day, Int(5)),
    "safe nights": GE(night, Int(2)),
}

with Solver(name="smtpb") as solver:
    solver.add_assertions(rules.values())
    print(solver.solve(), solver.get_py_value(day), solver.get_py_value(night))
    solver.push()
    solver.add_assertion(LE(day, night))
    print(solver.solve())
    solver.pop()
    print(solver.solve())

with UnsatCoreSolver(name="smtpb", unsat_cores_mode="named") as solver:
    solver.add_assertion(rules["staff"])
    solver.add_assertion(rules["busy days"], named="busy days")
    solver.add_assertion(GE(night, Int(3)), named="busy nights")
    print(solver.solve(), sorted(solver.get_named_unsat_core()))
