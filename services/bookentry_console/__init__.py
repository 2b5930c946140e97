"""The web console and its JSON API.

It knows only its users. What it shows comes from reporting by look, and what it does goes down the
operator's stream, so any number of replicas can run and none can slow settlement.
"""
