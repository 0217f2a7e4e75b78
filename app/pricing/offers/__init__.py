"""Several loans for one borrower, priced alike."""
