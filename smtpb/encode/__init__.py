"""From a `Problem` to clauses."""
