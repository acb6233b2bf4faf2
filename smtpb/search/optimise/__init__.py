"""Minimising the first objective of a presolved problem, from above and from below."""

from smtpb.search.optimise.bisection import minimise
from smtpb.search.optimise.incumbent import Incumbent

__all__ = ["Incumbent", "minimise"]
