"""One log format for every process."""

import logging


def configure_logging() -> None:
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)s %(levelname)s [%(process)d] %(message)s"
    )
    for library in ("dramatiq", "uvicorn"):
        logging.getLogger(library).setLevel(logging.WARNING)
