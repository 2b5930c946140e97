"""The investor registry: what operators and the depository send to it, and what it answers."""
