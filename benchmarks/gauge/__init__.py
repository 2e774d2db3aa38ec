"""How close the gauge comes to the truth, beside two simpler estimators.

`command` runs the comparisons: on `measured` cycles, on `simulated` months of a `house`
with its `cells`, on an owner's `first_day`, or on a `trace` from a file. `baselines`
has the simpler estimators, and `scoring` measures the errors.
"""

from .command import main

__all__ = ["main"]
