"""Speed targets, and the soak test. Run them alone on the machine."""

import tests  # noqa: F401  It sets one thread for linear algebra, as in a worker.
