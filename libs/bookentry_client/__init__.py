"""Talking to the depository over Redis, as a participant or as the operator."""
