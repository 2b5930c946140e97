"""Settlement: the only writer of the bond market's ledger."""
