"""A cactus plot and a scatter plot of both solvers' times, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from smtpb.difftest.journal import write_whole
from smtpb.difftest.records import OTHER, SMTPB, Result

_FASTEST = 1e-3


def save_plots(results: Sequence[Result], other: str, timeout: float, path: str) -> None:
    picture = BytesIO()
    figure(results, other, timeout).savefig(picture, format=Path(path).suffix[1:].lower())
    write_whole(Path(path), picture.getvalue())


def figure(results: Sequence[Result], other: str, timeout: float) -> Figure:
    other = other.replace("$", r"\$")  # or matplotlib would read it as mathematics
    ours = [_time(result, SMTPB) for result in results]
    theirs = [_time(result, OTHER) for result in results]
    both = Figure(figsize=(11, 5), layout="constrained")
    cactus, scatter = both.subplots(1, 2)
    for label, times in (("smtpb", ours), (other, theirs)):
        solved = sorted(filter(None, times))
        cactus.plot(range(1, len(solved) + 1), solved, ".-", label=f"{label} ({len(solved)})")
    cactus.set(xlabel="problems solved", ylabel="seconds", ylim=(_FASTEST, 2 * timeout))
    cactus.set(yscale="log")
    cactus.legend()
    _scatter(scatter, [[t or timeout for t in times] for times in (theirs, ours)], other, timeout)
    return both


def _time(result: Result, name: str) -> float | None:
    seconds = result.solved_in(name)
    return None if seconds is None else max(seconds, _FASTEST)


def _scatter(axes: Any, times: list[list[float]], other: str, timeout: float) -> None:
    span = (_FASTEST, 2 * timeout)
    axes.plot(span, span, color="grey", linewidth=0.8)
    axes.scatter(*times, s=12, alpha=0.6)
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
    axes.set(xlabel=f"{other}, seconds", ylabel="smtpb, seconds", title="unsolved: at the limit")
