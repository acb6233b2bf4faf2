; A proof that the rewrite rules add(0, y) -> y and add(s(x), y) -> s(add(x, y)) terminate. Read
; 0 as z, s(x) as s1 x + s0 and add(x, y) as a1 x + a2 y + a0, and find coefficients that make
; each left side larger than its right side for all natural x and y.
(set-option :produce-models true)
(set-logic QF_NIA)
(set-info :status sat)

(declare-const z Int)
(declare-const s0 Int)
(declare-const s1 Int)
(declare-const a0 Int)
(declare-const a1 Int)
(declare-const a2 Int)

; Each function grows with each of its arguments.
(assert (and (<= 0 z 3) (<= 0 s0 3) (<= 0 a0 3)))
(assert (and (<= 1 s1 3) (<= 1 a1 3) (<= 1 a2 3)))

; The first rule: the coefficient of y, then the constant.
(assert (>= a2 1))
(assert (> (+ (* a1 z) a0) 0))

; The second rule: the coefficients of x are equal; then that of y, and the constant.
(assert (>= a2 (* s1 a2)))
(assert (> (+ (* a1 s0) a0) (+ (* s1 a0) s0)))

(check-sat)
(get-value (z s0 s1 a0 a1 a2))
