"""Word gates as SMT-LIB bit-vector terms, one definition for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from smtpb.frontend.numerals import format_integer
from smtpb.problem import FALSE, TRUE, Problem
from smtpb.problem.words import PREDICATES, WordGate


def applied(operator: str, operands: Sequence[str], if_none: str = "") -> str:
    """An associative operator on any number of operands."""
    if len(operands) < 2:
        return operands[0] if operands else if_none
    return f"({operator} {' '.join(operands)})"


def word_constant(value: int, width: int) -> str:
    return f"(_ bv{format_integer(value % (1 << width))} {width})"


class Words:
    def __init__(
        self,
        problem: Problem,
        literal: Callable[[int], str],
        declare: Callable[[Sequence[int]], str | None],
    ) -> None:
        self._gates = problem.words
        self._links = problem.word_links
        self._literal = literal
        self._declare = declare
        self._names: dict[int, str] = {}

    def definitions(self) -> list[str]:
        """Call this first: a bit-vector can be declared whole only while its bits have no name."""
        gates, needed = self._gates, {link.word for link in self._links}
        for place in reversed(range(len(gates))):
            if place in needed:
                needed.update(gates[place].operands)
        places = sorted(needed)
        for place in places:
            if gates[place].kind == "input" and (name := self._declare(gates[place].literals)):
                self._names[place] = name
        lines = []
        for place in places:
            if place not in self._names:
                gate = gates[place]
                sort = "Bool" if gate.kind in PREDICATES else f"(_ BitVec {gate.width})"
                lines.append(f"(define-fun w{place} () {sort} {self._body(gate)})")
                self._names[place] = f"w{place}"
        return lines

    def links(self) -> Iterator[str]:
        for literals, place in self._links:
            name, is_predicate = self._names[place], self._gates[place].kind in PREDICATES
            for bit, literal in enumerate(literals):
                test = name if is_predicate else f"(= ((_ extract {bit} {bit}) {name}) #b1)"
                yield test if literal == TRUE else f"(= {self._literal(literal)} {test})"

    def _word(self, place: int) -> str:
        name = self._names[place]
        return f"(ite {name} #b1 #b0)" if self._gates[place].kind in PREDICATES else name

    def _body(self, gate: WordGate) -> str:
        kind, width, parameters = gate.kind, gate.width, gate.parameters
        operands = list(map(self._word, gate.operands))
        match kind:
            case "input" if set(gate.literals) <= {TRUE, FALSE}:
                return "#b" + "".join(["01"[bit == TRUE] for bit in reversed(gate.literals)])
            case "input":
                return _joined([f"(ite {self._literal(bit)} #b1 #b0)" for bit in gate.literals])
            case "concat":
                return _joined(operands)
            case "sum":
                summands = [
                    text if factor == 1 else f"(bvmul {word_constant(factor, width)} {text})"
                    for factor, text in zip(parameters, operands)
                ]
                if parameters[-1] or not summands:
                    summands.append(word_constant(parameters[-1], width))
                return applied("bvadd", summands)
            case "ite":
                operator = f"ite {self._literal(gate.literals[0])}"
            case "extract":
                operator = f"(_ extract {parameters[0] + width - 1} {parameters[0]})"
            case "sign_extend":
                operator = f"(_ sign_extend {width - self._gates[gate.operands[0]].width})"
            case _:
                operator = "=" if kind == "equal" else f"bv{kind}"
        return f"({operator} {' '.join(operands)})"


def _joined(parts: list[str]) -> str:
    """The least significant part comes first. The standard's `concat` takes exactly two."""
    while len(parts) > 1:
        parts = [applied("concat", parts[at : at + 2][::-1]) for at in range(0, len(parts), 2)]
    return parts[0]
