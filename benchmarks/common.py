"""What the benchmark commands share."""

import sys

from smtpb.difftest.process import Limits, run_forked

MEGABYTES = 4096
_PATIENCE = Limits(3600, 4 * MEGABYTES)


def print_table(head, rows):
    """In Markdown, with all columns but the first aligned right. Rows appear as they come."""
    print("|", " | ".join(head), "|")
    print("|---|" + "---:|" * (len(head) - 1))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def output_of(work):
    """What `work` prints in a process of its own, which no earlier measurement has touched."""
    run = run_forked(work, _PATIENCE)
    if run.status != 0:
        sys.exit(f"a measurement failed with status {run.status}:\n{run.errors}")
    return run.output
