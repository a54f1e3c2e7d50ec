"""Comparing learners on held-out rows: methods x data sets x cost levels x replicas."""
