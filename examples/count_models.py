"""Count the ways to pay 20 with coins of 1, 2 and 5, without listing them."""

import smtpb

CHANGE = """
(declare-const ones Int)
(declare-const twos Int)
(declare-const fives Int)
(assert (and (>= ones 0) (>= twos 0) (>= fives 0)))
(assert (= (+ ones (* 2 twos) (* 5 fives)) 20))
"""

print(smtpb.count(CHANGE), "ways")
print(smtpb.count(CHANGE, project=["fives"]), "numbers of fives")
