; Pack a rucksack with at most 20 kg and a value of at least 37, the best possible. Spelled with
; 0-1 integers.
(set-option :produce-models true)
(set-logic QF_LIA)
(set-info :status sat)

(declare-const tent Int)
(declare-const stove Int)
(declare-const rope Int)
(declare-const camera Int)
(declare-const book Int)
(declare-const kettle Int)
(assert (<= 0 tent 1))
(assert (<= 0 stove 1))
(assert (<= 0 rope 1))
(assert (<= 0 camera 1))
(assert (<= 0 book 1))
(assert (<= 0 kettle 1))

; Weight
(assert (<=
  (+
    (* 11 tent) (* 7 stove) (* 5 rope)
    (* 4 camera) (* 3 book) (* 6 kettle))
  20))
; Value
(assert (>=
  (+
    (* 20 tent) (* 13 stove) (* 8 rope)
    (* 9 camera) (* 4 book) (* 10 kettle))
  37))

(check-sat)
(get-value (tent stove rope camera book kettle))
