"""Settlement on the files of system operators (E-CCP, E-DER)."""
