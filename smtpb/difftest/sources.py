"""Where tasks come from: files, folders and the generator."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from random import Random

from smtpb.difftest.generate.flags import as_flags, random_settings
from smtpb.difftest.generate.scripts import random_script
from smtpb.difftest.records import Task
from smtpb.errors import InputError
from smtpb.frontend.opb import read_opb
from smtpb.frontend.opb_syntax import Statement, statements
from smtpb.frontend.source import is_opb, read_text
from smtpb.terms import Terms

_PROBLEM_FILE = re.compile(r".*\.(smt2|opb|wbo)(\.(gz|xz|bz2))?", re.IGNORECASE | re.DOTALL)


def problem_files(paths: Iterable[str]) -> list[str]:
    files: list[str] = []
    for path in paths:
        if not os.path.exists(path):
            raise InputError(f"cannot read '{path}': no such file or folder")
        found = [path]
        if os.path.isdir(path):
            found = [os.path.join(at, name) for at, _, names in os.walk(path) for name in names]
            found = sorted(filter(_PROBLEM_FILE.fullmatch, found))
        if not found:
            raise InputError(f"'{path}' holds no .smt2, .opb or .wbo file")
        files += found
    return list(dict.fromkeys(files))


def file_task(template: Task, path: str, max_input: int) -> Task:
    """The task holds the text, so a worker needs no access to the file."""
    try:
        text = read_text(path, max_input)
        return replace(template, name=path, script=_opb_as_smtlib(text) if is_opb(path) else text)
    except InputError as error:
        return replace(template, name=path, unreadable=str(error))


def random_task(template: Task, name: str, fixed: dict[str, object]) -> Task:
    """The problem that `name` seeds, with random settings apart from those that are `fixed`."""
    script = random_script(Random(name))
    flags = as_flags(random_settings(Random(f"settings {name}")) | fixed)
    return replace(template, name=name, script=script, flags=flags, fresh=False)


def _opb_as_smtlib(text: str) -> str:
    variables = read_opb(text, Terms()).variables
    lines = [f"(declare-const {_literal(symbol.payload[0])} Bool)" for symbol in variables]
    costs, soft = [], None
    for statement in statements(text):
        if statement.kind in ("min", "max"):
            lines.append(f"({statement.kind}imize {_sum(statement)})")
        elif statement.kind == "soft":
            soft = statement
        else:
            relation = statement.kind.replace("!=", "distinct")
            row = f"({relation} {_sum(statement)} {_number(statement.bound)})"
            if statement.cost is None:
                lines.append(f"(assert {row})")
            else:
                costs.append(f"(ite {row} 0 {_number(statement.cost)})")
    if soft:
        cost = f"(+ 0 0 {' '.join(costs)})"
        lines += [f"(assert (< {cost} {_number(soft.bound)}))"] if soft.bound else []
        lines.append(f"(minimize {cost})")
    return "\n".join([*lines, "(check-sat)\n"])


def _sum(statement: Statement) -> str:
    summands = []
    for weight, product in statement.summands:
        literals = list(map(_literal, product.split())) or ["true"]
        condition = f"(and {' '.join(literals)})" if literals[1:] else literals[0]
        summands.append(f"(ite {condition} {_number(weight)} 0)")
    return f"(+ {' '.join(summands)})" if summands[1:] else "".join(summands) or "0"


def _literal(text: str) -> str:
    """The prefix keeps a variable called `true` or `and` apart from SMT-LIB's."""
    return f"(not |v.{text[1:]}|)" if text[0] == "~" else f"|v.{text}|"


def _number(text: str) -> str:
    digits = text.lstrip("+-0") or "0"
    return f"(- {digits})" if text[0] == "-" else digits
