"""Solving an OPB or WBO file, with the PB Competition's `s` and `v` lines as output."""

from __future__ import annotations

import sys
from contextlib import closing
from time import monotonic

from smtpb.errors import TimeUp
from smtpb.frontend.names import printable
from smtpb.limits import time_limit
from smtpb.options import Options
from smtpb.script.stack import Loaded, load_file
from smtpb.stats import Stats

_LITERALS_PER_LINE = 20


def solve_opb(path: str, options: Options, stats: Stats, timeout: float | None) -> int:
    started = monotonic()
    try:
        with time_limit(timeout):
            loaded = load_file(path, options, stats)
    except TimeUp:
        return _give_up("timeout while reading the input")
    except MemoryError:
        return _give_up("out of memory while reading the input")
    for warning in loaded.warnings:
        print(f"smtpb: warning: {printable(warning)}", file=sys.stderr)
    left = None if timeout is None else max(timeout - (monotonic() - started), 0.0)
    with closing(loaded.session) as session:
        outcome = session.check(timeout=left)
    if outcome.remark:
        print(f"smtpb: {printable(outcome.remark)}", file=sys.stderr)
    if outcome.status == "unknown":
        return _give_up(outcome.reason)
    print("s SATISFIABLE" if outcome.status == "sat" else "s UNSATISFIABLE")
    if outcome.status == "sat":
        _print_values(loaded)
    return 0


def _print_values(loaded: Loaded) -> None:
    value = loaded.session.value
    literals = [
        ("" if value(each) else "-") + printable(each.payload[0]) for each in loaded.symbols
    ]
    for start in range(0, len(literals), _LITERALS_PER_LINE):
        print("v", *literals[start : start + _LITERALS_PER_LINE])


def _give_up(reason: str) -> int:
    print("s UNKNOWN")
    print(f"smtpb: unknown: {printable(reason)}", file=sys.stderr)
    return 0
