"""Doing one task, here or in a helper process that stays warm between tasks.

Forking is only safe in a process with one thread. So each thread of a pool or of a Dask worker
has a helper of its own, which takes one task a line.
"""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict, replace

from smtpb.difftest.compare import compare
from smtpb.difftest.models import parsed_commands
from smtpb.difftest.records import Finding, Result, Task
from smtpb.difftest.shrink import Shrinker
from smtpb.difftest.solvers import stop_residents
from smtpb.errors import InputError

_helpers: dict[int, subprocess.Popen[str]] = {}


def perform(task: Task) -> Result:
    """Compare, and shrink what is found."""
    result = compare(task)
    if result.finding and not task.fresh:
        # What is reported has to replay, so it must not depend on the runs before it.
        task = replace(task, fresh=True, timeout=task.timeout * 2)
        result = compare(task)
    if result.finding is None:
        return result
    wanted = _signature(result.finding)
    # Dropping a bound can make a problem endless, so candidates get little more than was needed.
    timeout = min(task.timeout, 0.25 + 4 * max(result.smtpb.seconds, result.other.seconds))

    def shows_fault(script: str, flags: list[str]) -> bool:
        if _is_refused(script):
            return False
        finding = compare(replace(task, script=script, flags=flags, timeout=timeout)).finding
        return finding is not None and _signature(finding) == wanted

    shrinker = Shrinker(task.script, task.flags, shows_fault, task.shrink_seconds)
    shrinker.run()
    result.shrunk, result.shrunk_flags = shrinker.script, shrinker.flags
    return result


def _signature(finding: Finding) -> tuple[str, str, str]:
    cause = re.sub(r"[0-9]+", "", finding.detail)[:60] if finding.kind == "crash" else ""
    return finding.kind, finding.blame, cause


def _is_refused(script: str) -> bool:
    """Most edits break a sort or a scope, and the parser tells that without a fork."""
    try:
        parsed_commands(script)
    except Exception as error:  # anything else may be the very crash that is being shrunk
        return isinstance(error, InputError)
    return False


def perform_in_helper(task: Task) -> Result:
    thread = threading.get_ident()
    if thread not in _helpers:
        # With our own search path, and not the current folder that `-m` would put first.
        start = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
        command, pipe = [sys.executable, "-c", start], subprocess.PIPE
        _helpers[thread] = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
    helper = _helpers[thread]
    assert helper.stdin and helper.stdout
    with suppress(OSError, ValueError):
        print(json.dumps(asdict(task)), file=helper.stdin, flush=True)
        return Result.from_json(json.loads(helper.stdout.readline()))
    _helpers.pop(thread, None)
    helper.kill()
    return Result.without_run(task.name, f"the worker ended with status {helper.wait()}")


def stop_helpers() -> None:
    while _helpers:
        _, helper = _helpers.popitem()
        helper.terminate()
        helper.wait()


def serve() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, to end the current run
    try:
        for line in sys.stdin:
            print(json.dumps(asdict(perform(Task(**json.loads(line))))), flush=True)
    except (KeyboardInterrupt, BrokenPipeError):
        pass
    finally:
        stop_residents()
    os._exit(0)
