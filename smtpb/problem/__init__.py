"""The data between the stages.

Variables are the numbers from 1 to `Problem.top`. One that is listed in `Problem.domains` is an
integer; any other is a Boolean, and keeps its number in the CNF. A literal is a Boolean or its
negation. Variable 1 is always true, and TRUE and FALSE may stand wherever a literal may.
"""

from smtpb.problem.constraints import (
    FALSE,
    TRUE,
    Affine,
    AllDifferent,
    Assignment,
    Clause,
    Product,
    Row,
    Table,
)
from smtpb.problem.domain import Domain
from smtpb.problem.problem import Problem

__all__ = [
    "FALSE",
    "TRUE",
    "Affine",
    "AllDifferent",
    "Assignment",
    "Clause",
    "Domain",
    "Problem",
    "Product",
    "Row",
    "Table",
]
