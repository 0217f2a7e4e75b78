import os

# As in a worker, so that sums run in the same order and results match to the last bit.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
