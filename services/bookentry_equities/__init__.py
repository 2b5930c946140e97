"""Settlement of the equities market, and the only writer of its ledger."""
