; Bounded model checking of Peterson's lock: in 8 steps, processes a and b are never both in the
; critical section. A process is idle (0), has raised its flag (1), has given way and waits (2),
; or is critical (3). t says that it is a's turn.
(set-logic QF_LIA)
(set-info :status unsat)

(declare-const a0 Int) (declare-const b0 Int) (declare-const t0 Bool)
(declare-const a1 Int) (declare-const b1 Int) (declare-const t1 Bool)
(declare-const a2 Int) (declare-const b2 Int) (declare-const t2 Bool)
(declare-const a3 Int) (declare-const b3 Int) (declare-const t3 Bool)
(declare-const a4 Int) (declare-const b4 Int) (declare-const t4 Bool)
(declare-const a5 Int) (declare-const b5 Int) (declare-const t5 Bool)
(declare-const a6 Int) (declare-const b6 Int) (declare-const t6 Bool)
(declare-const a7 Int) (declare-const b7 Int) (declare-const t7 Bool)
(declare-const a8 Int) (declare-const b8 Int) (declare-const t8 Bool)

(define-fun moves ((me Int) (other Int) (my-turn Bool) (me* Int) (my-turn* Bool)) Bool
  (or (and (= me 0) (= me* 1) (= my-turn* my-turn))
      (and (= me 1) (= me* 2) (not my-turn*))
      (and (= me 2) (= me* 3) (= my-turn* my-turn) (or (= other 0) my-turn))
      (and (= me 3) (= me* 0) (= my-turn* my-turn))))
(define-fun step ((a Int) (b Int) (t Bool) (a* Int) (b* Int) (t* Bool)) Bool
  (and (<= 0 a* 3) (<= 0 b* 3)
       (or (and (moves a b t a* t*) (= b* b))
           (and (moves b a (not t) b* (not t*)) (= a* a)))))

(assert (= a0 b0 0))
(assert (step a0 b0 t0 a1 b1 t1))
(assert (step a1 b1 t1 a2 b2 t2))
(assert (step a2 b2 t2 a3 b3 t3))
(assert (step a3 b3 t3 a4 b4 t4))
(assert (step a4 b4 t4 a5 b5 t5))
(assert (step a5 b5 t5 a6 b6 t6))
(assert (step a6 b6 t6 a7 b7 t7))
(assert (step a7 b7 t7 a8 b8 t8))
(assert (or (= a1 b1 3) (= a2 b2 3) (= a3 b3 3) (= a4 b4 3)
            (= a5 b5 3) (= a6 b6 3) (= a7 b7 3) (= a8 b8 3)))

(check-sat)
