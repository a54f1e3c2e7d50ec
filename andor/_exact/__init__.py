"""Exact values without heuristics: baselines, policy evaluation and sparse solves."""
