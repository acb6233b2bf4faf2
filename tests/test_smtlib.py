"""The problems in smtlib/ get the status that they state, from smtpb and from Z3."""

import re
from pathlib import Path

import pytest
import z3

from tests.running import run

FOLDER = Path(__file__).parents[1] / "smtlib"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.smt2")), ids=lambda path: path.stem)
def test_status(path):
    text = path.read_text()
    status = re.search(r"\(set-info :status (\w+)\)", text)[1]
    result = run(text)
    assert (result.status, result.answers) == (0, [status])
    context = z3.Context()
    assert z3.Z3_eval_smtlib2_string(context.ref(), text).split()[0] == status


def test_the_roster_is_the_only_one():
    text = (FOLDER / "roster.smt2").read_text()
    roster = re.findall(r"\((\w+) (\d)\)", run(text).out)
    assert "".join(nurse for _, nurse in roster) == "3132132"
    another = " ".join(f"(distinct {night} {nurse})" for night, nurse in roster)
    assert run(f"{text} (assert (or {another})) (check-sat)").answers == ["sat", "unsat"]
