; Pack a rucksack with at most 20 kg and a value of at least 37, the best possible. Spelled as
; bit-vector sums, too wide to wrap.
(set-option :produce-models true)
(set-logic QF_BV)
(set-info :status sat)

(declare-const tent Bool)
(declare-const stove Bool)
(declare-const rope Bool)
(declare-const camera Bool)
(declare-const book Bool)
(declare-const kettle Bool)

; Weight
(assert (bvule
  (bvadd
    (ite tent #x0b #x00) (ite stove #x07 #x00) (ite rope #x05 #x00)
    (ite camera #x04 #x00) (ite book #x03 #x00) (ite kettle #x06 #x00))
  #x14))
; Value
(assert (bvuge
  (bvadd
    (ite tent #x14 #x00) (ite stove #x0d #x00) (ite rope #x08 #x00)
    (ite camera #x09 #x00) (ite book #x04 #x00) (ite kettle #x0a #x00))
  #x25))

(check-sat)
(get-value (tent stove rope camera book kettle))
