"""Reusing the encoding between checks changes no answer."""

import random
from itertools import product

from tests.detect.test_integers import Formulas
from tests.running import run


def test_sessions_agree_with_brute_force():
    reused = 0
    for seed in range(40):
        formulas, rng = Formulas(seed), random.Random(seed)
        script, expected, levels = [*formulas.declarations(), "(declare-const p Bool)"], [], [[]]
        for _ in range(8):
            if len(levels) > 1 and rng.random() < 0.5:
                levels.pop()
                script.append("(pop 1)")
            if rng.random() < 0.8:
                levels.append([])
                script.append("(push 1)")
            text, holds = formulas.formula(1)
            guarded, assumed = rng.random() < 0.4, rng.random() < 0.5
            levels[-1].append((holds, guarded))
            script.append(f"(assert (=> p {text}))" if guarded else f"(assert {text})")
            script.append("(check-sat-assuming (p))" if assumed else "(check-sat)")
            active = [f for level in levels for f, under_p in level if assumed or not under_p]
            found = any(all(f(v) for f in active) for v in product(*formulas.domains))
            expected.append("sat" if found else "unsat")
        result = run("\n".join(script), "--stats")
        assert result.lines == expected, script
        reused += "incremental checks" in result.err
    assert reused > 30


def test_a_popped_bound_does_not_stay_as_a_domain():
    script = """
    (declare-const x Int) (assert (>= x 0))
    (push 1) (assert (<= x 3)) (check-sat) (check-sat) (check-sat) (pop 1)
    (push 1) (assert (<= 50 x 60)) (check-sat) (assert (= x 2)) (check-sat) (pop 1)
    (assert (= x 1000)) (check-sat)
    """
    assert run(script).lines == ["sat", "sat", "sat", "sat", "unsat", "sat"]
