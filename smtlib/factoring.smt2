; 1001 as a product of three factors. No upper bounds are stated.
(set-option :produce-models true)
(set-logic QF_NIA)
(set-info :status sat)

(declare-const p Int)
(declare-const q Int)
(declare-const r Int)

(assert (< 1 p q r))
(assert (= (* p q r) 1001))

(check-sat)
(get-value (p q r))
