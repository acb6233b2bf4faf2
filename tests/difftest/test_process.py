import os
import select
import time

from smtpb.difftest.process import Limits, run_forked
from smtpb.difftest.resident import Resident

ROOMY = Limits(60, 8192)


def test_output_and_status():
    run = run_forked(lambda: os.execvp("sh", ["sh", "-c", "echo a; echo b >&2; exit 4"]), ROOMY)
    assert run[:3] == ("a\n", "b\n", 4)


def test_the_memory_limit():
    assert "MemoryError" in run_forked(lambda: bytes(16 << 30), ROOMY).errors


def test_the_time_limit_ends_grandchildren_too():
    def work():
        os.fork()
        time.sleep(600)

    watched, held = os.pipe()
    assert run_forked(work, Limits(0.3, 8192)).status is None
    os.close(held)
    assert select.select([watched], [], [], 30)[0], "a process still holds the pipe"
    os.close(watched)


def test_a_resident_is_reused_until_a_run_goes_wrong():
    def work(arguments):
        actions = {"hang": lambda: time.sleep(600), "die": lambda: os._exit(9), "pid": os.getpid}
        print(actions[arguments[0]]())
        return 0

    resident = Resident(work)
    first, second = (resident.run(["pid"], ROOMY).output for _ in range(2))
    assert resident.run(["hang"], Limits(0.1, 8192)).status is None
    assert resident.run(["die"], ROOMY).status == -1
    assert first == second != resident.run(["pid"], ROOMY).output
    resident.close()
