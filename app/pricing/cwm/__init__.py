"""Continuous Workout Mortgages (Shiller, Wojakowski, Ebrahim and Shackleton 2017)."""
