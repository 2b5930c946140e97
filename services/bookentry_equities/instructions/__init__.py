"""The instructions of operators, settled here (E-OTC) or through a provider (E-PRV)."""
