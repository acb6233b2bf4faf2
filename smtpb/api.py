"""Solving a problem from Python."""

from __future__ import annotations

import gc
import os
from contextlib import closing
from dataclasses import dataclass
from time import monotonic
from typing import Any

from pysmt.fnode import FNode

from smtpb.answers import Mapping, Status, Value
from smtpb.errors import InputError, TimeUp
from smtpb.frontend.adopt import Adopter
from smtpb.frontend.source import text_chunks
from smtpb.limits import time_limit
from smtpb.options import Options
from smtpb.script.stack import load_file, load_script
from smtpb.session import Session
from smtpb.stats import Stats
from smtpb.terms import Term, Terms


@dataclass(frozen=True, kw_only=True)
class Result:
    """`model` gives each symbol's value by name after `sat`.

    `reason` explains `unknown`, and says when the answer is Z3's or Z3 could not confirm it.
    """

    status: Status
    model: dict[str, Any] | None = None
    reason: str = ""


class Table(dict[Any, Any]):
    """An array or a function: a dict that gives `default` for any key that it lacks."""

    default: Any

    def __missing__(self, key: Any) -> Any:
        return self.default

    def __repr__(self) -> str:
        return f"Table({super().__repr__()}, default={self.default!r})"


def solve(source: str | os.PathLike[str] | FNode, options: Options | None = None) -> Result:
    """Decide a file given as a `Path`, SMT-LIB text, or a pysmt formula.

    A script is read up to its first check. Raises `InputError` for bad input.
    """
    collecting = gc.isenabled()
    gc.disable()  # it would re-read the growing heap of terms many times, and free nothing
    try:
        return _solve(source, options or Options())
    finally:
        if collecting:
            gc.enable()


def _solve(source: object, options: Options) -> Result:
    started = monotonic()
    try:
        with time_limit(options.timeout):
            session, symbols = _load(source, options)
    except TimeUp:
        return Result(status="unknown", reason="timeout while reading the input")
    except MemoryError:
        return Result(status="unknown", reason="out of memory while reading the input")
    left = options.timeout and max(options.timeout - (monotonic() - started), 0.0)
    with closing(session):
        outcome = session.check(timeout=left)
    reason = "; ".join(filter(None, (outcome.reason, outcome.remark)))
    if outcome.model is None:
        return Result(status=outcome.status, reason=reason)
    model = {name: _plain(session.value(term)) for name, term in symbols.items()}
    return Result(status="sat", model=model, reason=reason)


def _load(source: object, options: Options) -> tuple[Session, dict[str, Term]]:
    if isinstance(source, FNode):
        session = Session(Terms(), options, Stats())
        adopter = Adopter(session.terms, options)
        session.add(adopter.assertion(source))
        return session, {node.symbol_name(): term for node, term in adopter.symbols.items()}
    if isinstance(source, os.PathLike):
        loaded = load_file(source, options, Stats())
    elif not isinstance(source, str):
        raise TypeError(f"expected a Path, text or a pysmt formula, not {type(source).__name__}")
    elif "(" not in source and source.strip() and not source.lstrip().startswith(";"):
        raise InputError("this text holds no SMT-LIB command; to name a file, pass a pathlib.Path")
    else:
        loaded = load_script(text_chunks(source, options.max_input), options, Stats())
    return loaded.session, {symbol.payload[0]: symbol for symbol in loaded.symbols}


def _plain(value: Value) -> Any:
    if not isinstance(value, Mapping):
        return value
    table = Table((at if len(at) > 1 else at[0], _plain(each)) for at, each in value.entries)
    table.default = _plain(value.default)
    return table
