"""Optimise with `smtpb.solve`: a pysmt formula with an objective, then a script with wishes."""

from pysmt.shortcuts import LE, Int, Ite, Plus, Symbol

import smtpb

ITEMS = {"tent": (5, 8), "stove": (4, 5), "camera": (2, 3), "rope": (3, 4)}
weight = Plus(Ite(Symbol(name), Int(kilos), Int(0)) for name, (kilos, _) in ITEMS.items())
value = Plus(Ite(Symbol(name), Int(worth), Int(0)) for name, (_, worth) in ITEMS.items())
result = smtpb.solve(LE(weight, Int(9)), smtpb.Options(timeout=30), maximize=value)
print(result.optimal, result.objectives[0].value, [name for name in ITEMS if result.model[name]])

result = smtpb.solve("""
    (declare-const hour Int)
    (assert (<= 8 hour 17))
    (assert-soft (< hour 10) :weight 2 :id wishes)
    (assert-soft (> hour 12) :weight 3 :id wishes)
    (assert-soft (distinct hour 13) :id wishes)
    (minimize hour)  ; among the hours that break the least weight of wishes
""")
print(result.model, [standing.value for standing in result.objectives])
