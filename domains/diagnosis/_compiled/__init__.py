"""A depth-first branch and bound for diagnosis alone, compiled by numba."""
