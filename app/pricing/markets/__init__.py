"""Rate models, random numbers and prepayment."""
