"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

from distributed import Client, LocalCluster

from tests.running import start

PROBLEMS = 60


def start_worker(address, name, folder):
    folder.mkdir()
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--name", name]
    command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    command += ["--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)


def test_no_result_is_lost_or_doubled_when_a_worker_is_killed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = tmp_path / "r.jsonl"
    # The workers run in other folders, where this relative path means nothing.
    (tmp_path / "a.smt2").write_text("(declare-const p Bool) (assert p) (check-sat)")
    with ExitStack() as stack:

        def ended_at_exit(process):
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        cluster = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        address = stack.enter_context(cluster).scheduler_address
        victim, _ = (ended_at_exit(start_worker(address, n, tmp_path / n)) for n in ("one", "two"))
        client = stack.enter_context(Client(address))
        client.wait_for_workers(2, timeout=120)
        [busy] = (at for at, w in client.scheduler_info()["workers"].items() if w["name"] == "one")

        flags = ["--random", PROBLEMS, "--scheduler", address, "--results", results]
        diff = ended_at_exit(start("diff", "a.smt2", *flags))
        while not results.exists() or results.read_text().count("\n") < 10:
            assert diff.poll() is None, diff.communicate()
            time.sleep(0.01)
        while not client.processing()[busy]:
            assert diff.poll() is None, "the run ended before a worker could be killed"
        victim.kill()
        output, errors = diff.communicate(timeout=300)

    assert diff.returncode == 0, output + errors
    records = [json.loads(line) for line in results.read_text().splitlines()[1:]]
    expected = ["a.smt2", *(f"random-0-{number}" for number in range(PROBLEMS))]
    assert sorted(record["name"] for record in records) == sorted(expected)
    assert all(record["smtpb"]["answers"] for record in records), "a problem was never run"
