"""Everything that is worked out from the log: the truth, convergence, blocking and the report."""
