; Pack a rucksack with at most 20 kg and a value of at least 37, the best possible. Spelled as
; sums of ite.
(set-option :produce-models true)
(set-logic QF_LIA)
(set-info :status sat)

(declare-const tent Bool)
(declare-const stove Bool)
(declare-const rope Bool)
(declare-const camera Bool)
(declare-const book Bool)
(declare-const kettle Bool)

; Weight
(assert (<=
  (+
    (ite tent 11 0) (ite stove 7 0) (ite rope 5 0)
    (ite camera 4 0) (ite book 3 0) (ite kettle 6 0))
  20))
; Value
(assert (>=
  (+
    (ite tent 20 0) (ite stove 13 0) (ite rope 8 0)
    (ite camera 9 0) (ite book 4 0) (ite kettle 10 0))
  37))

(check-sat)
(get-value (tent stove rope camera book kettle))
