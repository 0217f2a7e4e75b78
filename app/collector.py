"""Python's garbage collector, set for a process that lives long and reads large requests."""

import gc


def settle_collector() -> None:
    """Call once everything is loaded. That lives as long as the process, and is never scanned."""
    gc.freeze()
    # By default, reading a tape sets off full scans whose cost grows faster than the tape.
    gc.set_threshold(20_000)
    gc.enable()
