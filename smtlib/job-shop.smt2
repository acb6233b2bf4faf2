; Three jobs pass through a saw, a drill and a paint shop, each in its own order, and must all
; be done by time 11. Each variable is the time at which a step starts.
(set-option :produce-models true)
(set-logic QF_LIA)
(set-info :status sat)

(declare-const a-saw Int)
(declare-const a-drill Int)
(declare-const a-paint Int)
(declare-const b-saw Int)
(declare-const b-paint Int)
(declare-const b-drill Int)
(declare-const c-drill Int)
(declare-const c-paint Int)

; The steps of each job, in order, with their lengths.
(assert (and (<= 0 a-saw)
             (<= (+ a-saw 3) a-drill)
             (<= (+ a-drill 2) a-paint)
             (<= (+ a-paint 2) 11)))
(assert (and (<= 0 b-saw)
             (<= (+ b-saw 2) b-paint)
             (<= (+ b-paint 1) b-drill)
             (<= (+ b-drill 4) 11)))
(assert (and (<= 0 c-drill)
             (<= (+ c-drill 4) c-paint)
             (<= (+ c-paint 3) 11)))

; A machine does one step at a time.
(define-fun apart ((s Int) (s-length Int) (t Int) (t-length Int)) Bool
  (or (<= (+ s s-length) t) (<= (+ t t-length) s)))
(assert (apart a-saw 3 b-saw 2))
(assert (apart a-drill 2 b-drill 4))
(assert (apart a-drill 2 c-drill 4))
(assert (apart b-drill 4 c-drill 4))
(assert (apart a-paint 2 b-paint 1))
(assert (apart a-paint 2 c-paint 3))
(assert (apart b-paint 1 c-paint 3))

(check-sat)
(get-value (a-saw a-drill a-paint b-saw b-paint b-drill c-drill c-paint))
