; A week of night shifts for three nurses, numbered 1 to 3. Each night needs one of them. A
; weekday night counts 8 hours and a weekend night 12. Exactly one roster meets all the rules.
(set-option :produce-models true)
(set-logic QF_LIA)
(set-info :status sat)

(declare-const mon Int)
(declare-const tue Int)
(declare-const wed Int)
(declare-const thu Int)
(declare-const fri Int)
(declare-const sat Int)
(declare-const sun Int)
(assert (<= 1 mon 3))
(assert (<= 1 tue 3))
(assert (<= 1 wed 3))
(assert (<= 1 thu 3))
(assert (<= 1 fri 3))
(assert (<= 1 sat 3))
(assert (<= 1 sun 3))

(define-fun hours ((nurse Int)) Int
  (+ (ite (= mon nurse) 8 0) (ite (= tue nurse) 8 0) (ite (= wed nurse) 8 0)
     (ite (= thu nurse) 8 0) (ite (= fri nurse) 8 0)
     (ite (= sat nurse) 12 0) (ite (= sun nurse) 12 0)))

; Contracts: nurse 1 works 16 hours, nurse 2 at most 20, and nurse 3 at most 28.
(assert (= (hours 1) 16))
(assert (<= (hours 2) 20))
(assert (<= (hours 3) 28))

; Nobody works two nights running.
(assert (and (distinct mon tue) (distinct tue wed) (distinct wed thu)
             (distinct thu fri) (distinct fri sat) (distinct sat sun)))

; Nurse 1 is away on Monday and Thursday, and nurse 2 on Monday and Saturday.
(assert (and (distinct mon 1) (distinct thu 1) (distinct mon 2) (distinct sat 2)))
; Nurse 3 cannot work on Thursday.
(assert (distinct thu 3))

(check-sat)
(get-value (mon tue wed thu fri sat sun))
