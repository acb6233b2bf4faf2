"""Bit-blasting: from word gates to Boolean gates, and from those to clauses."""

from smtpb.encode.bitvector.blaster import Blaster

__all__ = ["Blaster"]
