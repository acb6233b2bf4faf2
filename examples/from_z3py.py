"""Build a model with z3py, and hand it to smtpb as text."""

import z3

import smtpb

ann, bo, cy = z3.Bools("ann bo cy")
hours = z3.Int("hours")

model = z3.Solver()
model.add(z3.AtMost(ann, bo, cy, 2), z3.PbGe([(ann, 3), (bo, 2), (cy, 4)], 7))
model.add(hours == z3.If(ann, 8, 0) + z3.If(bo, 6, 0) + z3.If(cy, 4, 0))

result = smtpb.solve(model.sexpr())
print(result.status, dict(sorted(result.model.items())))
