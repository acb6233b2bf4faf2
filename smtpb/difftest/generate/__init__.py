"""Small random SMT-LIB scripts, the same for the same seed."""
