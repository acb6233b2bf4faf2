"""Time `smtpb count`, start-up included, on problems whose counts are known in closed form.

Run `python benchmarks/counting.py`. It fails if a count is wrong.
"""

import subprocess
import sys
from itertools import pairwise
from math import comb
from time import perf_counter


def booleans(size):
    names = [f"b{i}" for i in range(size)]
    return names, "".join(f"(declare-const {name} Bool)" for name in names)


def integers(size, lower, upper):
    names = [f"x{i}" for i in range(size)]
    return names, "".join(
        f"(declare-const {x} Int)(assert (<= {lower} {x} {upper}))" for x in names
    )


def exactly(chosen, size):
    names, text = booleans(size)
    text += f"(assert ((_ pbeq {chosen} {'1 ' * size}) {' '.join(names)}))"
    return text, comb(size, chosen)


def composition(parts, total):
    names, text = integers(parts, 0, total)
    return text + f"(assert (= (+ {' '.join(names)}) {total}))", comb(total + parts - 1, parts - 1)


def chain(size):
    names, text = booleans(size)
    count, following = 2, 3
    for first, second in pairwise(names):
        text += f"(assert (or {first} {second}))"
        count, following = following, count + following
    return text, count


def queens(size):
    names, text = integers(size, 1, size)
    for slope in ("0", "1", "(- 1)"):
        lines = [f"(+ {name} (* {slope} {row}))" for row, name in enumerate(names)]
        text += f"(assert (distinct {' '.join(lines)}))"
    return text


def ordered_words(width):
    text = "".join(f"(declare-const {name} (_ BitVec {width}))" for name in "abc")
    return text + "(assert (bvult a b))(assert (bvult b c))", comb(1 << width, 3)


PROBLEMS = {
    "exactly 50 of 100 Booleans": exactly(50, 100),
    "10 integers that add up to 100": composition(10, 100),
    "3 integers that add up to 10^12": composition(3, 10**12),
    "a chain of 5,000 clauses": chain(5001),
    "a < b < c on 32 bits": ordered_words(32),
    "8 queens": (queens(8), 92),
    "10 queens": (queens(10), 724),
}

if __name__ == "__main__":
    wrong = 0
    for title, (script, expected) in PROBLEMS.items():
        start = perf_counter()
        command = [sys.executable, "-m", "smtpb", "count", "--timeout", "20", "-"]
        answer = subprocess.run(
            command, input=script, capture_output=True, text=True
        ).stdout.strip()
        wrong += answer != str(expected)
        verdict = "right" if answer == str(expected) else f"FAILED: {answer}"
        print(f"{title:<34}{perf_counter() - start:6.2f} s  {verdict}", flush=True)
    sys.exit(1 if wrong else 0)
