"""What the user supplies, and the checks on it."""
