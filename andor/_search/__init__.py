"""Heuristic search: the graph, the two loops that grow it, and the driver."""
