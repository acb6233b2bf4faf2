"""A presolved problem as a file for another solver, and that solver's answer as a model."""
