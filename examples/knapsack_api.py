"""Pack a knapsack with `smtpb.solve`, once from SMT-LIB text and once from a pysmt formula."""

from pysmt.shortcuts import GE, LE, And, Int, Ite, Plus, Symbol

import smtpb

result = smtpb.solve("""
    (declare-const tent Bool) (declare-const stove Bool) (declare-const camera Bool)
    (assert ((_ pble 7 5 4 2) tent stove camera))   ; weight at most 7
    (assert ((_ pbge 11 8 5 3) tent stove camera))  ; value at least 11
""")
print(result.status, result.model)

ITEMS = {"tent": (5, 8), "stove": (4, 5), "camera": (2, 3)}
weight = Plus(Ite(Symbol(name), Int(kilos), Int(0)) for name, (kilos, _) in ITEMS.items())
value = Plus(Ite(Symbol(name), Int(worth), Int(0)) for name, (_, worth) in ITEMS.items())
result = smtpb.solve(And(LE(weight, Int(7)), GE(value, Int(12))), smtpb.Options(timeout=30))
print(result.status)
