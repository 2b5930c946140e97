"""The investor registry: shares, accounts and authorisations."""
