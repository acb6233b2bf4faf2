"""List the right triangles with whole sides up to 15."""

import smtpb

TRIANGLES = """
(declare-const a Int)
(declare-const b Int)
(declare-const c Int)
(assert (< 0 a b c 16))
(assert (= (+ (* a a) (* b b)) (* c c)))
"""

for model in sorted(smtpb.models(TRIANGLES), key=lambda model: model["c"]):
    print(model)
