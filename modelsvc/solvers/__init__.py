"""One problem type, the solvers behind it, scaling and start values."""
