; Five pigeons, a to e, cannot each have one of four holes to themselves.
(set-logic QF_LIA)
(set-info :status unsat)

(declare-const a1 Bool) (declare-const a2 Bool) (declare-const a3 Bool) (declare-const a4 Bool)
(declare-const b1 Bool) (declare-const b2 Bool) (declare-const b3 Bool) (declare-const b4 Bool)
(declare-const c1 Bool) (declare-const c2 Bool) (declare-const c3 Bool) (declare-const c4 Bool)
(declare-const d1 Bool) (declare-const d2 Bool) (declare-const d3 Bool) (declare-const d4 Bool)
(declare-const e1 Bool) (declare-const e2 Bool) (declare-const e3 Bool) (declare-const e4 Bool)

; Each pigeon is in a hole.
(assert (or a1 a2 a3 a4))
(assert (or b1 b2 b3 b4))
(assert (or c1 c2 c3 c4))
(assert (or d1 d2 d3 d4))
(assert (or e1 e2 e3 e4))

; No hole has two.
(assert (<= (+ (ite a1 1 0) (ite b1 1 0) (ite c1 1 0) (ite d1 1 0) (ite e1 1 0)) 1))
(assert (<= (+ (ite a2 1 0) (ite b2 1 0) (ite c2 1 0) (ite d2 1 0) (ite e2 1 0)) 1))
(assert (<= (+ (ite a3 1 0) (ite b3 1 0) (ite c3 1 0) (ite d3 1 0) (ite e3 1 0)) 1))
(assert (<= (+ (ite a4 1 0) (ite b4 1 0) (ite c4 1 0) (ite d4 1 0) (ite e4 1 0)) 1))

(check-sat)
