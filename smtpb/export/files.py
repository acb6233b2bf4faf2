"""Writing a file and its map: both whole, or neither."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TextIO

from smtpb.errors import InputError
from smtpb.export.request import FORMATS
from smtpb.frontend.names import printable
from smtpb.frontend.source import is_stream

_LINES_PER_WRITE = 10_000


def format_of(path: str) -> str | None:
    ending = os.path.splitext(path)[1][1:].lower()
    return ending if ending in FORMATS else "cnf" if ending == "dimacs" else None


def check_targets(targets: Sequence[str], source: str | None) -> None:
    """Refuse before any work is done, if a file cannot be written or would destroy another."""
    taken = {os.path.realpath(source): "the input"} if source else {}
    for path in targets:
        real = os.path.realpath(path)
        if os.path.isdir(real):
            raise _failure(path, "it is a folder")
        if is_stream(path):
            continue
        if real in taken:
            raise _failure(path, f"it is {taken[real]}")
        if not os.path.isdir(os.path.dirname(real)):
            raise _failure(path, "its folder does not exist")
        taken[real] = "both the output and the map"


def write_lines(stream: TextIO, lines: Iterable[str]) -> None:
    rest = iter(lines)
    while batch := list(islice(rest, _LINES_PER_WRITE)):
        stream.write("\n".join(batch) + "\n")


def write_files(files: Sequence[tuple[str, Iterable[str]]]) -> None:
    """Each is written beside its place, and moved there only once all are complete.

    Pipes and devices cannot be replaced. They are written last, so their reader finds the map.
    """
    drafts: dict[str, str] = {}
    try:
        for path, lines in files:
            if not is_stream(path):
                folder = os.path.dirname(os.path.realpath(path))
                drafts[path] = os.path.join(folder, f".smtpb-{os.urandom(8).hex()}")
                _write(drafts[path], "x", lines, path)
        for path, draft in drafts.items():
            with _reported(path):
                os.replace(draft, os.path.realpath(path))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                os.remove(draft)
    for path, lines in files:
        if path not in drafts:
            _write(path, "w", lines, path)


def _write(path: str, mode: str, lines: Iterable[str], shown: str) -> None:
    with _reported(shown), open(path, mode, encoding="utf-8", newline="\n") as file:
        write_lines(file, lines)  # type: ignore[arg-type]


@contextmanager
def _reported(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _failure(path, (error.strerror or str(error)).lower()) from None


def _failure(path: str, cause: str) -> InputError:
    return InputError(f"cannot write '{printable(path)}': {cause}")
