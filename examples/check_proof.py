"""Prove that four pigeons do not fit into three holes, and check the proof with dratify."""

from pathlib import Path
from tempfile import TemporaryDirectory

from dratify import check_proof, parse_dimacs

import smtpb

PIGEONS = "".join(f"(declare-const {p} Int) (assert (<= 1 {p} 3))" for p in "abcd")
PIGEONS += "(assert (distinct a b c d))"

with TemporaryDirectory() as folder:
    result = smtpb.solve(PIGEONS, smtpb.Options(proof=f"{folder}/pigeons"))
    cnf = parse_dimacs(Path(folder, "pigeons.cnf").read_text())
    checked = check_proof(cnf, Path(folder, "pigeons.drat").read_text())
print(result.status, "and the proof holds:", checked.ok)
