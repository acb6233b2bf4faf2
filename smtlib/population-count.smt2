; Counting the bits of a byte in parallel, by pairs and then by nibbles, always gives the same
; as counting them one by one.
(set-logic QF_BV)
(set-info :status unsat)

(declare-const x (_ BitVec 8))

(define-fun fold ((v (_ BitVec 8)) (mask (_ BitVec 8)) (shift (_ BitVec 8))) (_ BitVec 8)
  (bvadd (bvand v mask) (bvand (bvlshr v shift) mask)))
(define-fun bit ((at (_ BitVec 8))) (_ BitVec 8) (bvand (bvlshr x at) #x01))

(assert (distinct (fold (fold (fold x #x55 #x01) #x33 #x02) #x0f #x04)
                  (bvadd (bit #x00) (bit #x01) (bit #x02) (bit #x03)
                         (bit #x04) (bit #x05) (bit #x06) (bit #x07))))

(check-sat)
