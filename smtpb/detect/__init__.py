"""From pysmt terms to a `Problem`, the same one however it was spelled."""
