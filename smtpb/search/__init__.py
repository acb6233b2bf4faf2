"""Finding assignments: SAT solvers, and the strategies that drive them."""
