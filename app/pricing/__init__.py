"""The mathematics: no HTTP, Redis or clock, so it works as well from a notebook."""
