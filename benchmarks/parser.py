"""Compare smtpb's parser with pysmt's own on a generated 3 MB file of linear rows.

python benchmarks/parser.py [FILE...]
"""

import gc
import io
import random
import sys
import time
from pathlib import Path

from pysmt.environment import Environment

from smtpb.frontend.parser import Parser
from smtpb.frontend.stock import SmtLibParser
from smtpb.options import Options
from smtpb.terms import Terms


def linear_rows(size=3_000_000, variables=10_000):
    rng = random.Random(0)

    def numeral(value):
        return f"(- {-value})" if value < 0 else str(value)

    lines = ["(set-logic QF_LIA)", *(f"(declare-fun x{n} () Int)" for n in range(variables))]
    written = sum(map(len, lines))
    while written < size:
        chosen = rng.sample(range(variables), rng.choice([2, 2, 3, 3, 5, 20]))
        row = " ".join(f"(* {numeral(rng.choice([1, 1, -1, -1, 2, -3]))} x{n})" for n in chosen)
        lines.append(f"(assert (>= (+ {row}) {numeral(rng.randint(-3, 3))}))")
        written += len(lines[-1]) + 1
    return "\n".join([*lines, "(check-sat)"])


def seconds(make_parser, text):
    """The best processor time of three, with the garbage collector off for both parsers."""
    times = []
    for _ in range(3):
        gc.collect()
        parser, start = make_parser(), time.process_time()
        script = parser.get_script(io.StringIO(text))
        times.append(time.process_time() - start)
        del parser, script
    return min(times)


def main():
    gc.disable()
    inputs = {name: Path(name).read_text() for name in sys.argv[1:]} or {"rows": linear_rows()}
    for name, text in inputs.items():
        ours = seconds(lambda: Parser(Terms(), Options()), text)
        stock = seconds(lambda: SmtLibParser(Environment()), text)
        print(
            f"{name}: {len(text) / 1e6:.1f} MB, smtpb {ours:.2f} s, pysmt {stock:.2f} s, "
            f"{stock / ours:.1f} times as fast"
        )


if __name__ == "__main__":
    main()
