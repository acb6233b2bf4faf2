"""Running each side on a script."""

from __future__ import annotations

import atexit
import os
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from tempfile import NamedTemporaryFile
from typing import Any

import smtpb
from smtpb.difftest.process import Limits, Run, run_forked
from smtpb.difftest.resident import Resident

_NOT_IN_A_RUN = ("smtpb.difftest", "smtpb.plugin", "smtpb.__main__")


def run_smtpb(pieces: list[str], flags: Sequence[str], limits: Limits, fresh: bool) -> Run:
    _import_smtpb()
    with _saved(pieces) as path:
        if fresh:
            return run_forked(lambda: _be_smtpb([*flags, path]), limits)
        return _resident_smtpb.run([*flags, path], limits)


def run_other(pieces: list[str], command: Sequence[str], limits: Limits, fresh: bool) -> Run:
    """Run `command` with a file as its last argument, or Z3's library if it is empty."""
    if command:
        with _saved(pieces) as path:
            return run_forked(lambda: os.execvp(command[0], [*command, path]), limits)
    _z3_context()
    if fresh:
        return run_forked(lambda: _be_z3(pieces), limits)
    return _resident_z3.run(["(reset)", *pieces], limits)


def stop_residents() -> None:
    _resident_smtpb.close()
    _resident_z3.close()


@contextmanager
def _saved(pieces: list[str]) -> Iterator[str]:
    with NamedTemporaryFile("w", encoding="utf-8", prefix="smtpb-", suffix=".smt2") as file:
        file.writelines(pieces)
        file.flush()
        yield file.name


@cache
def _import_smtpb() -> None:
    """Import now what smtpb imports on demand, so that no run has to."""
    for module in pkgutil.walk_packages(smtpb.__path__, "smtpb."):
        if not module.name.startswith(_NOT_IN_A_RUN):
            with suppress(ImportError):
                import_module(module.name)


def _be_smtpb(arguments: list[str]) -> None:
    atexit._clear()  # the parent's handlers, which would remove its temporary folders
    sys.argv = ["smtpb", *arguments]
    import_module("smtpb.cli").run()


@cache
def _z3_context() -> Any:
    """A context that only children use, each its own copy."""
    import z3

    return z3.Context()


def _be_z3(pieces: list[str]) -> int:
    import z3

    for piece in pieces:
        try:
            reply = z3.Z3_eval_smtlib2_string(_z3_context().ref(), piece)
        except z3.Z3Exception as error:  # it carries the replies, `(error` among them
            reply = error.value
        print(reply.decode(errors="replace") if isinstance(reply, bytes) else reply, flush=True)
    return 0


_resident_smtpb = Resident(lambda arguments: import_module("smtpb.cli").main(arguments))
_resident_z3 = Resident(_be_z3)
