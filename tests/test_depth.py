"""No stage recurses on its input."""

import pytest

from smtpb import solve

DEPTH = 100_000
DECLARATIONS = """
(declare-const p Bool) (declare-const q Bool) (declare-const w (_ BitVec 2))
(declare-const x Int) (assert (<= 0 x 3))
"""


def nest(opening, innermost):
    return opening * DEPTH + innermost + ")" * DEPTH


@pytest.mark.parametrize(
    ("assertion", "name", "value"),
    [
        (lambda: nest("(and q ", "p"), "p", True),
        (lambda: f"(and (not q) {nest('(xor q ', 'p')})", "p", True),
        (lambda: f"(= {nest('(+ 1 ', 'x')} {DEPTH + 2})", "x", 2),
        (lambda: f"(= {nest('(ite p 7 ', 'x')} 3)", "x", 3),
        (lambda: f"(= {nest('(bvadd #b01 ', 'w')} #b10)", "w", 2),
    ],
    ids=["and", "xor", "plus", "ite", "bvadd"],
)
def test_deep_nesting(assertion, name, value):
    result = solve(f"{DECLARATIONS}(assert {assertion()})")
    assert (result.status, result.model[name]) == ("sat", value)
