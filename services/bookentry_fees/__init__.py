"""Fees and penalties: works out what participants owe the operator, and asks settlement to collect it."""
