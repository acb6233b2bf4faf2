"""A pysmt formula as an SMT-LIB script. pysmt's own printer writes integer division as `/`."""

from __future__ import annotations

from pysmt import operators as op
from pysmt.fnode import FNode

from smtpb.errors import InputError
from smtpb.frontend.adopt import SMTLIB_NAMES, Adopter
from smtpb.frontend.printer import value_text
from smtpb.frontend.sorts import sort_text
from smtpb.options import Options
from smtpb.terms import DISTINCT, MOD, Sort, Term, Terms, bottom_up

_NAMES = SMTLIB_NAMES | {op.DIV: "div", MOD: "mod", DISTINCT: "distinct"}
_INDEXED = {
    op.BV_ZEXT: "zero_extend",
    op.BV_SEXT: "sign_extend",
    op.BV_ROL: "rotate_left",
    op.BV_ROR: "rotate_right",
}


def script_of(formula: FNode, options: Options) -> str:
    """Each compound term gets a definition, so the script is flat and keeps the sharing."""
    adopter = Adopter(Terms(), options)
    root = adopter.assertion(formula)
    symbols = list(adopter.symbols.values())
    prefix = "t!"
    while any(symbol.payload[0].startswith(prefix) for symbol in symbols):
        prefix += "!"
    lines = [_declaration(symbol) for symbol in symbols]
    sorts = [symbol.sort for symbol in symbols]
    texts: dict[Term, str] = {}
    for term in bottom_up([root], texts):
        if term.sort.is_real_type() or term.op in op.QUANTIFIERS:
            raise InputError("cannot export: real arithmetic and quantifiers are not supported")
        if term.kids:
            texts[term] = f"{prefix}{term.index}"
            body = " ".join([_operator(term), *[texts[kid] for kid in term.kids]])
            lines.append(f"(define-fun {texts[term]} () {sort_text(term.sort)} ({body}))")
            sorts += [term.sort] * (term.op == op.ARRAY_VALUE)
        elif term.op == op.SYMBOL:
            texts[term] = f"|{term.payload[0]}|"
        else:
            value = term.payload[0] if term.op == op.BV_CONSTANT else term.payload
            texts[term] = value_text(value, term.sort)
    return "\n".join([*_sort_declarations(sorts), *lines, f"(assert {texts[root]})", ""])


def _operator(term: Term) -> str:
    if term.op == op.FUNCTION:
        return f"|{term.payload.payload[0]}|"
    if term.op == op.ARRAY_VALUE:
        return f"(as const {sort_text(term.sort)})"
    if term.op == op.BV_EXTRACT:
        return f"(_ extract {term.payload[2]} {term.payload[1]})"
    if term.op in _INDEXED:
        return f"(_ {_INDEXED[term.op]} {term.payload[1]})"
    return _NAMES[term.op]


def _declaration(symbol: Term) -> str:
    name, sort = symbol.payload
    domain, result = (sort.param_types, sort.return_type) if sort.is_function_type() else ((), sort)
    return f"(declare-fun |{name}| ({' '.join(map(sort_text, domain))}) {sort_text(result)})"


def _sort_declarations(pending: list[Sort]) -> list[str]:
    arities = {}
    for sort in pending:
        if sort.is_custom_type():
            arities[sort.basename] = len(sort.args or ())
        pending += sort.args or ()
    return [f"(declare-sort {name} {arity})" for name, arity in arities.items()]
