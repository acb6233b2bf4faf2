; Configure a server from a catalogue: a table of the boards on offer, a price list, and a few
; sizes of disk.
(set-option :produce-models true)
(set-logic QF_LIA)
(set-info :status sat)

(declare-const board Int)
(declare-const cores Int)
(declare-const memory Int)
(declare-const disk Int)

(assert (or (and (= board 1) (= cores 4) (= memory 16))
            (and (= board 2) (= cores 8) (= memory 32))
            (and (= board 3) (= cores 8) (= memory 64))
            (and (= board 4) (= cores 16) (= memory 64))))
(assert (or (= disk 250) (= disk 500) (= disk 2000)))

(define-fun board-price () Int
  (ite (= board 1) 300 (ite (= board 2) 520 (ite (= board 3) 700 1100))))
(define-fun disk-price () Int (ite (= disk 250) 40 (ite (= disk 500) 65 190)))

(assert (>= cores 8))
(assert (>= disk (* 10 memory)))
(assert (<= (+ board-price disk-price) 600))

(check-sat)
(get-value (board cores memory disk))
