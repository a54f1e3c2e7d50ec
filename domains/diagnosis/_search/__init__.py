"""Diagnosis as a decision process, and the learners that work on it."""
