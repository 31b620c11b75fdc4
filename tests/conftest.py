import os

# The matrices here are small: more threads only make parallel test runs compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
