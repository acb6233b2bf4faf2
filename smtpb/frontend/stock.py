"""pysmt's own parser, imported without compiling it into the user's home folder.

pysmt does that wherever Cython is installed, unless PYSMT_CYTHON says otherwise.
"""

import os

_was_unset = "PYSMT_CYTHON" not in os.environ
os.environ.setdefault("PYSMT_CYTHON", "0")
try:
    from pysmt.smtlib.parser import SmtLibParser
finally:
    if _was_unset:
        del os.environ["PYSMT_CYTHON"]

__all__ = ["SmtLibParser"]
