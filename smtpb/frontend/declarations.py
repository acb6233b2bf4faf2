"""The commands that declare or define a name. Each reads its command to the end."""

from __future__ import annotations

from pysmt.typing import FunctionType

from smtpb.errors import InputError
from smtpb.frontend import sorts
from smtpb.frontend.expressions import Expressions
from smtpb.frontend.macros import Macro
from smtpb.frontend.names import unquote
from smtpb.frontend.operators.core import application
from smtpb.frontend.symbols import SortMaker
from smtpb.terms import Sort

_MAX_SORT_ARITY = 1000


def declare(read: Expressions, constant: bool) -> None:
    take = read.take
    name = read.name(take())
    domain = () if constant else read.sorts(take())
    sort = read.sort(take())
    read.close()
    symbol = read.builder.terms.symbol(
        unquote(name), FunctionType(sort, domain) if domain else sort
    )
    read.symbols.add(name, application(symbol) if domain else symbol, symbol)


def define(read: Expressions, constant: bool) -> None:
    name = read.name(read.take())
    named = [] if constant else read.variables(read.take())
    parameters, body = read.body(named, read.sort(read.take()))
    read.last_named = None
    read.close()
    read.symbols.add(name, Macro(parameters, body) if parameters else body)


def declare_sort(read: Expressions) -> None:
    name = read.name(read.take())
    arity = read.last_numeral(0)
    if arity > _MAX_SORT_ARITY:
        raise InputError(f"a sort takes at most {_MAX_SORT_ARITY} arguments")
    maker = SortMaker(arity, lambda *given: sorts.declared_sort(unquote(name), given))
    read.symbols.add_sort(name, maker)


def define_sort(read: Expressions) -> None:
    name = read.name(read.take())
    names = [read.name(item) for item in read.items(read.take())]
    formal = [sorts.sort_parameter(position) for position in range(len(names))]
    body = read.sort(read.take(), dict(zip(names, formal)))
    read.close()

    def make(*given: Sort) -> Sort:
        return sorts.substitute(body, dict(zip(formal, given)))

    read.symbols.add_sort(name, SortMaker(len(names), make))
