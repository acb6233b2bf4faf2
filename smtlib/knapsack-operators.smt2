; Pack a rucksack with at most 20 kg and a value of at least 37, the best possible. Spelled with
; Z3's PB operators, in which the bound comes before the weights.
(set-option :produce-models true)
(set-logic ALL)
(set-info :status sat)

(declare-const tent Bool)
(declare-const stove Bool)
(declare-const rope Bool)
(declare-const camera Bool)
(declare-const book Bool)
(declare-const kettle Bool)

(assert ((_ pble 20 11 7 5 4 3 6) tent stove rope camera book kettle))
(assert ((_ pbge 37 20 13 8 9 4 10) tent stove rope camera book kettle))

(check-sat)
(get-value (tent stove rope camera book kettle))
