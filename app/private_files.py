"""For files that hold loan data or keys."""

import os


def privately(path: str, flags: int) -> int:
    """An `opener`: only its owner can read a file that this makes."""
    return os.open(path, flags, 0o600)
