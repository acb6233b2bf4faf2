; Choose bytes whose 8-bit checksum is 9. Every byte is larger than that, so this is satisfiable
; only because the sum wraps around.
(set-option :produce-models true)
(set-logic QF_BV)
(set-info :status sat)

(declare-const a Bool)
(declare-const b Bool)
(declare-const c Bool)
(declare-const d Bool)
(declare-const e Bool)

(assert (= (bvadd (ite a #x64 #x00) (ite b #x4b #x00) (ite c #x5a #x00)
                  (ite d #xc8 #x00) (ite e #x21 #x00))
           #x09))

(check-sat)
(get-value (a b c d e))
