"""The equities market: what its parties send (`commands`, `records`) and what they are told (`notices`)."""
