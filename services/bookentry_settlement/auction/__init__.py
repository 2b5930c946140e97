"""Covering shortfalls by auction (B-AUC-2 to B-AUC-7)."""
