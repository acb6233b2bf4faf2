; Seven crates weigh 36 tonnes in all, and three lorries carry 12 tonnes each. Still, the crates
; do not fit. Each variable is the lorry that a crate goes on.
(set-logic QF_LIA)
(set-info :status unsat)

(declare-const a Int)
(declare-const b Int)
(declare-const c Int)
(declare-const d Int)
(declare-const e Int)
(declare-const f Int)
(declare-const g Int)
(assert (<= 1 a 3))
(assert (<= 1 b 3))
(assert (<= 1 c 3))
(assert (<= 1 d 3))
(assert (<= 1 e 3))
(assert (<= 1 f 3))
(assert (<= 1 g 3))

(define-fun load ((lorry Int)) Int
  (+ (ite (= a lorry) 7 0)
     (ite (= b lorry) 7 0)
     (ite (= c lorry) 6 0)
     (ite (= d lorry) 5 0)
     (ite (= e lorry) 4 0)
     (ite (= f lorry) 4 0)
     (ite (= g lorry) 3 0)))

(assert (<= (load 1) 12))
(assert (<= (load 2) 12))
(assert (<= (load 3) 12))

(check-sat)
