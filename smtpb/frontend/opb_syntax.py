"""The statements of an OPB or WBO file, in the competition's strict grammar or a looser one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NoReturn

from smtpb.errors import InputError

RELATIONS = {">=": ">=", "<=": "<=", "=": "=", ">": ">", "<": "<", "!=": "!="}
RELATIONS |= {"≥": ">=", "≤": "<=", "≠": "!="}

_COMMENT = re.compile(r"(^|;)[ \t]*\*.*", re.MULTILINE)
_STRICT_ROW = re.compile(r"(?:[+-]?[0-9]+\s+~?x[0-9]+\s+)*[<>]?=\s+[+-]?[0-9]+\s*")
# A word runs on over `-` and `.`, so that `a-b` and `1.5` are refused and not misread.
_TOKEN = re.compile(
    r"[<>!]=|(?:min|max|soft)[ \t]*:|[0-9]+(?=\])|[^\s+\-*~<>=!≥≤≠\[\]]"
    r"[^\s+*~<>=!≥≤≠]*|\S"
)
_NUMBER = re.compile(r"[0-9]+")
_NAME = re.compile(r"[^\W\d][\w.,#$@^'\[\]{}()]*")


@dataclass
class Statement:
    """Numbers are kept as text. A summand is a coefficient and literals joined by spaces."""

    line: int
    kind: str  # min, max, soft, or a relation
    summands: Iterable[tuple[str, str]] = ()
    bound: str = ""  # the right-hand side, or the top cost if there is one
    cost: str | None = None  # of a soft constraint


def statements(text: str) -> Iterator[Statement]:
    pieces = _COMMENT.sub(r"\1", text).split(";")
    line, column = 1, 1
    for count, piece in enumerate(pieces, 1):
        body, terminated = piece.lstrip(), count < len(pieces)
        if body:
            first_line = line + piece.count("\n", 0, len(piece) - len(body))
            if terminated and _STRICT_ROW.fullmatch(body):
                *words, relation, bound = body.split()
                yield Statement(first_line, relation, zip(words[::2], words[1::2]), bound)
            else:
                yield _Parser(piece, line, column, terminated).statement(first_line)
        line, column = _advance(line, column, piece + ";")


def _advance(line: int, column: int, text: str) -> tuple[int, int]:
    breaks = text.count("\n")
    return line + breaks, len(text) - text.rfind("\n") if breaks else column + len(text)


class _Parser:
    """Reads the text of one statement, which starts at the given line and column."""

    def __init__(self, text: str, line: int, column: int, terminated: bool) -> None:
        self.text, self.start = text, (line, column)
        self.tokens = [*_TOKEN.findall(text), ";" if terminated else ""]
        self.at = 0

    def statement(self, line: int) -> Statement:
        keyword = "".join(self.tokens[0].split())
        if keyword in ("min:", "max:"):
            self.at += 1
            statement = Statement(line, keyword[:-1], self._sum(constants=True))
        elif keyword == "soft:":
            self.at += 1
            top = "" if self.tokens[self.at] == ";" else self._number("the top cost")
            statement = Statement(line, "soft", bound=top)
        else:
            statement = self._constraint(line)
        self._expect(";")
        return statement

    def _constraint(self, line: int) -> Statement:
        cost = None
        if self._accept("["):
            self._accept("+")
            cost = self._number("a cost that is not negative")
            self._expect("]")
        summands = self._sum(constants=False)
        relation = RELATIONS.get(self.tokens[self.at]) or self._fail("a term, >=, <= or =")
        self.at += 1
        return Statement(line, relation, summands, self._sign() + self._number("an integer"), cost)

    def _sum(self, constants: bool) -> list[tuple[str, str]]:
        summands: list[tuple[str, str]] = []
        while True:
            sign = self._sign()
            digits = self._take(_NUMBER)
            literals = self._product(after_number=bool(digits))
            if not (sign or digits or literals):
                return summands
            if not literals and not (constants and digits):
                self._fail("a variable" if digits else "an integer or a variable")
            summands.append((sign + (digits or "1"), " ".join(literals)))

    def _product(self, after_number: bool) -> list[str]:
        literals: list[str] = []
        while True:
            times = bool(after_number or literals) and self._accept("*")
            negation = "~" if self._accept("~") else ""
            name = self._take(_NAME)
            if not name:
                return self._fail("a variable") if times or negation else literals
            literals.append(negation + name)

    def _sign(self) -> str:
        return "-" if self._accept("-") else "+" if self._accept("+") else ""

    def _number(self, meaning: str) -> str:
        return self._take(_NUMBER) or self._fail(meaning)

    def _take(self, pattern: re.Pattern[str]) -> str:
        token: str = self.tokens[self.at]
        if not pattern.fullmatch(token):
            return ""
        self.at += 1
        return token

    def _accept(self, token: str) -> bool:
        found: bool = self.tokens[self.at] == token
        self.at += found
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self._fail(f"'{token}'")

    def _fail(self, expected: str) -> NoReturn:
        token = self.tokens[self.at]
        match = next(islice(_TOKEN.finditer(self.text), self.at, None), None)
        offset = match.start() if match else len(self.text if token else self.text.rstrip())
        found = repr(token[:40]) if token else "the end of the file"
        place = _advance(*self.start, self.text[:offset])
        raise InputError(f"expected {expected}, found {found}", *place)
