"""Matching: owns the unmatched instructions, and pairs them into transactions."""
