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

_SECONDS_TO_STOP = 2

_helpers: dict[int, subprocess.Popen[str]] = {}


def perform(task: Task) -> Result:
    """Compare, and shrink what is found. What is reported always comes from fresh processes."""
    result = compare(task)
    if result.finding and not task.fresh:
        task = replace(task, fresh=True, timeout=2 * task.timeout)  # a cold start takes longer
        result = compare(task)
    if result.finding:
        result.shrunk, result.shrunk_flags = _shrink(task, result, _signature(result.finding))
    return result


def _shrink(task: Task, result: Result, wanted: tuple[str, ...]) -> tuple[str, list[str]]:
    def shows_fault(settings: Task, script: str, flags: list[str]) -> bool:
        finding = compare(replace(settings, script=script, flags=flags)).finding
        return finding is not None and _signature(finding) == wanted

    # Dropping a bound can make a problem endless, so candidates get little more than was needed.
    needed = max(result.smtpb.seconds, result.other.seconds)
    quick = replace(task, fresh=False, timeout=min(task.timeout, 0.25 + 4 * needed))
    shrinker = Shrinker(
        task.script,
        task.flags,
        lambda script, flags: not _is_refused(script) and shows_fault(quick, script, flags),
        task.shrink_seconds,
    )
    shrinker.run()
    if shrinker.script != task.script and shows_fault(task, shrinker.script, shrinker.flags):
        return shrinker.script, shrinker.flags
    return task.script, task.flags


def _signature(finding: Finding) -> tuple[str, ...]:
    cause = re.sub(r"[-0-9]+", "", finding.detail)[:60] if finding.kind == "crash" else ""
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
        _helpers[thread] = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, start_new_session=True
        )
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
        with suppress(subprocess.TimeoutExpired):
            helper.wait(_SECONDS_TO_STOP)
        helper.kill()
        helper.wait()


def serve() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, to end the current run
    try:
        for line in sys.stdin:
            print(json.dumps(asdict(perform(Task(**json.loads(line))))), flush=True)
    except (KeyboardInterrupt, BrokenPipeError):
        stop_residents()
        os._exit(1)  # now, or the destructors of half-built objects would complain
