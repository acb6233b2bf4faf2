"""Which encoding a sum gets: the smallest that propagates fully, if the budget allows one.

Past the budget come the sorter, which still detects every violation by propagation, and then the
encodings of linear size.
"""

from __future__ import annotations

from functools import lru_cache
from math import comb

from smtpb.encode.cardinality.network import Network
from smtpb.encode.cardinality.sequential import Sequential
from smtpb.encode.cardinality.totalizer import Totalizer
from smtpb.encode.cnf import Cnf
from smtpb.encode.encoding import Encoding
from smtpb.encode.pb.adder import Adder
from smtpb.encode.pb.band import Band
from smtpb.encode.pb.bccnf import BcCnf
from smtpb.encode.pb.bdd import Bdd, most_edges
from smtpb.encode.pb.direct import direct_size
from smtpb.encode.pb.gte import Gte
from smtpb.encode.pb.modulo import Modulo
from smtpb.encode.pb.sorter import Sorter
from smtpb.encode.pb.swc import Swc
from smtpb.encode.pb.watchdog import Watchdog
from smtpb.encode.summands import Sum

COUNTERS: dict[str, type[Encoding]] = {c.name: c for c in (Sequential, Totalizer, Network)}
WEIGHTED: dict[str, type[Encoding]] = {
    encoding.name: encoding for encoding in (Swc, Bdd, BcCnf, Gte, Sorter, Watchdog, Adder)
}

_MOST_DIRECT_LITERALS = 6
_MOST_DIRECT_COMBINATIONS = 40
_MOST_DIRECT_CLAUSES = 100
_SMALL_DIAGRAM = 400  # edges; comparing encodings would cost more than it could save
_HOPELESS = 6  # a diagram whose ceiling is this many budgets gets only a short try
_SHORT_TRY_PER_TERM = 24
_TERMS_PER_DISTINCT_WEIGHT = 4  # with fewer, BC-CNF is not worth a try
_TOTALIZER_ALLOWANCE = 1.5  # it has fewer variables than a network with as many clauses


def is_direct(summands: Sum, budget: int) -> bool:
    """Whether a weighted sum is best written with no new variables."""
    if len(summands) > _MOST_DIRECT_LITERALS:
        return False
    most = max(budget, _MOST_DIRECT_CLAUSES) if len(summands) <= 3 else _MOST_DIRECT_CLAUSES
    return direct_size(summands) <= most


def is_direct_count(length: int, bound: int) -> bool:
    return length <= 10 and comb(length, bound + 1) <= _MOST_DIRECT_COMBINATIONS


def for_count(cnf: Cnf, summands: Sum, cap: int, budget: int) -> Encoding:
    counter = _smallest_counter(len(summands), cap + 1)(cnf, summands, cap)
    return counter if counter.size(cap, budget) <= budget else Modulo(cnf, summands, cap)


@lru_cache(maxsize=4096)
def _smallest_counter(length: int, width: int) -> type[Encoding]:
    tree, network = Totalizer.clauses(length, width), Network.clauses(length, width)
    return Totalizer if tree <= _TOTALIZER_ALLOWANCE * network else Network


def for_weights(cnf: Cnf, summands: Sum, bound: int, cap: int, budget: int) -> Encoding:
    ceiling = most_edges(summands, bound, bound)
    if ceiling <= min(_SMALL_DIAGRAM, budget):
        return Bdd(cnf, summands, cap)
    return _propagating(cnf, summands, bound, cap, budget, ceiling) or _compact(
        cnf, summands, bound, cap, budget
    )


def _propagating(
    cnf: Cnf, summands: Sum, bound: int, cap: int, budget: int, ceiling: int
) -> Encoding | None:
    """Each candidate is abandoned once it is larger than the best so far. Quick ones go first."""
    candidates: list[type[Encoding]] = [Gte, Bdd]
    distinct = {values for values, _ in summands}
    literals_only = all(len(values) == 1 for values in distinct)
    if literals_only and _TERMS_PER_DISTINCT_WEIGHT * len(distinct) <= len(summands):
        candidates.insert(1, BcCnf)
    best = None
    least = min(budget, ceiling + 1)
    for candidate in candidates:
        limit = least
        if candidate is not Gte and ceiling > _HOPELESS * least:
            limit = min(least, _short_try(summands))
        encoding = candidate(cnf, summands, cap)
        if (size := encoding.size(bound, limit)) <= limit:
            best, least = encoding, size
    return best


def _short_try(summands: Sum) -> int:
    return _SHORT_TRY_PER_TERM * sum([len(values) for values, _ in summands])


def _compact(cnf: Cnf, summands: Sum, bound: int, cap: int, budget: int) -> Encoding:
    adder = Adder(cnf, summands, cap)
    if adder.size(bound, budget) <= budget:
        sorter = Sorter(cnf, summands, cap)
        if sorter.size(bound, budget) <= budget:
            return sorter
    return adder


def for_objective(cnf: Cnf, summands: Sum, cap: int, budget: int) -> Encoding:
    """An encoding on which each further bound takes few clauses and no new variables."""
    if all(values == (1,) for values, _ in summands):
        return for_count(cnf, summands, cap, budget)
    for candidate in (Gte, Modulo):
        encoding = candidate(cnf, summands, cap)
        if encoding.size(cap, budget) <= budget:
            return encoding
    return Adder(cnf, summands, cap)


def band_for(cnf: Cnf, summands: Sum, lower: int, upper: int, budget: int) -> Band | None:
    """A band for `lower <= sum <= upper`, where it is much smaller than two inequalities."""
    ceiling = most_edges(summands, lower, upper)
    if ceiling <= _SMALL_DIAGRAM:
        return None
    limit = budget if ceiling <= _HOPELESS * budget else min(budget, _short_try(summands))
    band = Band(cnf, summands, lower, upper)
    size = band.size(limit)
    return band if size <= limit and 4 * size <= ceiling else None
