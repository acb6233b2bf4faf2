"""Which encoding a sum gets: the smallest that propagates fully, if the budget allows one."""

from __future__ import annotations

from smtpb.encode.cardinality.counter import Counter
from smtpb.encode.cardinality.network import Network
from smtpb.encode.cardinality.sequential import Sequential
from smtpb.encode.cardinality.totalizer import Totalizer
from smtpb.encode.cnf import Cnf
from smtpb.encode.encoding import Encoding
from smtpb.encode.pb.adder import Adder
from smtpb.encode.pb.bdd import Bdd
from smtpb.encode.summands import Sum

COUNTERS: dict[str, type[Counter]] = {c.name: c for c in (Sequential, Totalizer, Network)}
WEIGHTED: dict[str, type[Encoding]] = {e.name: e for e in (Bdd, Adder)}


def for_count(cnf: Cnf, summands: Sum, cap: int, budget: int) -> Encoding:
    return Network(cnf, summands, cap)


def for_weights(cnf: Cnf, summands: Sum, bound: int, cap: int, budget: int) -> Encoding:
    bdd = Bdd(cnf, summands, cap)
    return bdd if bdd.size(bound, budget) <= budget else Adder(cnf, summands, cap)


def for_objective(cnf: Cnf, summands: Sum, cap: int, budget: int) -> Encoding:
    return Adder(cnf, summands, cap)


def band_for(cnf: Cnf, summands: Sum, lower: int, upper: int, budget: int) -> None:
    return None


def is_direct(summands: Sum, budget: int) -> bool:
    return len(summands) <= 3
