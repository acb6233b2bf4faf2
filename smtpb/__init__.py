"""An SMT solver for pseudo-Boolean and finite-domain problems.

The public API is what `__all__` lists. Every submodule is internal and may change.
"""

__version__ = "0.1.0"

__all__: list[str] = []
