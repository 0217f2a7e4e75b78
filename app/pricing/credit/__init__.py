"""Credit risk: default, the required margin, and delinquency after a reset."""
