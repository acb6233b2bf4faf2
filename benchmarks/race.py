"""Race smtpb against Z3, on the generated families or on any files and folders.

Each run has a process of its own, forked with the solver already loaded, so start-up counts for
neither. Both sides' models are checked, and a side that is shown wrong has not solved the problem.
PAR-2 is the mean time in seconds, with twice the limit for an unsolved problem.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import mean

import z3
from common import MEGABYTES, print_table
from families import FAMILIES, generate

import smtpb
from smtpb.difftest.executors import run_locally
from smtpb.difftest.records import OTHER, SMTPB, Task
from smtpb.difftest.report import Progress, finding_line
from smtpb.difftest.sources import file_task, problem_files


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="a file's family is its name up to the first _")
    add("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    add("--sizes", nargs="+", type=int, default=[1, 4], metavar="N", help="default: 1 4")
    add("--seed", type=int, default=0, metavar="N", help="of the generated problems")
    add("--timeout", type=float, default=2, metavar="SECONDS", help="for each run (default: 2)")
    add("--jobs", type=int, default=1, metavar="N", help="problems side by side")
    add("--plot", metavar="FILE", help="save a cactus and a scatter plot; needs matplotlib")
    arguments = parser.parse_args()
    if min(arguments.jobs, *arguments.sizes) < 1 or arguments.timeout <= 0:
        parser.error("--jobs, --sizes and --timeout must be positive")
    if arguments.plot and not Path(arguments.plot).parent.is_dir():
        parser.error("--plot: no such folder")
    return arguments


def generated_tasks(template, arguments):
    for family in arguments.families:
        for size in arguments.sizes:
            problem = generate(family, size, arguments.seed)
            for spelling in problem.spellings:
                script = problem.text(spelling) + "(check-sat)\n"
                yield replace(template, name=f"{family}_{size}.{spelling}", script=script)


def race(tasks, jobs):
    results, progress = [], Progress(len(tasks))
    for result in run_locally(iter(tasks), jobs):
        results.append(result)
        progress.advance(result)
    progress.clear()
    return sorted(results, key=lambda result: result.name)


def print_scores(title, results, group_of, timeout):
    groups = defaultdict(list)
    for result in results:
        groups[group_of(Path(result.name))].append(result)
    rows = []
    for name, group in [*groups.items(), ("**all**", results)]:
        times = [[result.solved_in(side) for result in group] for side in (SMTPB, OTHER)]
        solved = [len(side) - side.count(None) for side in times]
        par2 = [mean(2 * timeout if t is None else t for t in side) for side in times]
        rows.append([name, len(group), *solved, *(f"{score:.2f}" for score in par2)])
    print()
    print_table([title, "Problems", "smtpb solved", "Z3 solved", "smtpb PAR-2", "Z3 PAR-2"], rows)


def main():
    arguments = parse_arguments()
    if arguments.plot:  # now, so that a missing matplotlib wastes no race
        from smtpb.difftest.plot import save_plots
    timeout = arguments.timeout
    template = Task("", "", native_pb=True, timeout=timeout, memory=MEGABYTES, shrink_seconds=0)
    largest = smtpb.Options().max_input
    tasks = [file_task(template, path, largest) for path in problem_files(arguments.paths)]
    results = race(tasks or list(generated_tasks(template, arguments)), arguments.jobs)
    print(f"smtpb {smtpb.__version__} against Z3 {z3.get_version_string()}, {timeout:g} s each.")
    print_scores("Family", results, lambda path: path.stem.split("_")[0], timeout)
    if not arguments.paths:
        print_scores("Spelling", results, lambda path: path.suffix[1:], timeout)
    faults = [finding_line(result, "Z3") for result in results if result.finding]
    for fault in faults:
        print(f"\n{fault}")
    if arguments.plot:
        save_plots(results, "Z3", timeout, arguments.plot)
    return 3 if faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except smtpb.InputError as error:
        sys.exit(str(error))
