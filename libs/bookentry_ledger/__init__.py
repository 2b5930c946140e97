"""Double-entry balances and atomic postings. No I/O, and no knowledge of any rulebook."""
