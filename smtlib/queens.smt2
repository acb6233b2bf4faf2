; Eight queens on a chessboard, none attacking another. The queen of row i stands in column qi.
(set-option :produce-models true)
(set-logic QF_LIA)
(set-info :status sat)

(declare-const q1 Int)
(declare-const q2 Int)
(declare-const q3 Int)
(declare-const q4 Int)
(declare-const q5 Int)
(declare-const q6 Int)
(declare-const q7 Int)
(declare-const q8 Int)
(assert (<= 1 q1 8))
(assert (<= 1 q2 8))
(assert (<= 1 q3 8))
(assert (<= 1 q4 8))
(assert (<= 1 q5 8))
(assert (<= 1 q6 8))
(assert (<= 1 q7 8))
(assert (<= 1 q8 8))

; Columns, then both kinds of diagonal.
(assert (distinct q1 q2 q3 q4 q5 q6 q7 q8))
(assert (distinct (+ q1 1) (+ q2 2) (+ q3 3) (+ q4 4) (+ q5 5) (+ q6 6) (+ q7 7) (+ q8 8)))
(assert (distinct (- q1 1) (- q2 2) (- q3 3) (- q4 4) (- q5 5) (- q6 6) (- q7 7) (- q8 8)))

(check-sat)
(get-value (q1 q2 q3 q4 q5 q6 q7 q8))
