"""Runs the benchmark as `python -m benchmarks.gauge`."""

import sys

from . import main

sys.exit(main(sys.argv[1:]))
