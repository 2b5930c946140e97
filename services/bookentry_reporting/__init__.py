"""Reporting: tells each participant what happened to its business, and answers its questions."""
