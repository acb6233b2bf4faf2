; Among six people, a to f, there are always three who all know each other or three who are all
; strangers: the Ramsey number R(3,3) is at most 6. Each variable says whether two of them know
; each other.
(set-logic QF_UF)
(set-info :status unsat)

(declare-const ab Bool) (declare-const ac Bool) (declare-const ad Bool)
(declare-const ae Bool) (declare-const af Bool) (declare-const bc Bool)
(declare-const bd Bool) (declare-const be Bool) (declare-const bf Bool)
(declare-const cd Bool) (declare-const ce Bool) (declare-const cf Bool)
(declare-const de Bool) (declare-const df Bool) (declare-const ef Bool)

(define-fun mixed ((x Bool) (y Bool) (z Bool)) Bool (and (or x y z) (not (and x y z))))

(assert (mixed ab ac bc))
(assert (mixed ab ad bd))
(assert (mixed ab ae be))
(assert (mixed ab af bf))
(assert (mixed ac ad cd))
(assert (mixed ac ae ce))
(assert (mixed ac af cf))
(assert (mixed ad ae de))
(assert (mixed ad af df))
(assert (mixed ae af ef))
(assert (mixed bc bd cd))
(assert (mixed bc be ce))
(assert (mixed bc bf cf))
(assert (mixed bd be de))
(assert (mixed bd bf df))
(assert (mixed be bf ef))
(assert (mixed cd ce de))
(assert (mixed cd cf df))
(assert (mixed ce cf ef))
(assert (mixed de df ef))

(check-sat)
