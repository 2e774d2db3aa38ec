"""How well the forecast sees the next day.

`command` runs each of the `methods` on a `trace` from a file, or on `simulated` vans
and boats. `scoring` measures the errors.
"""

from .command import main

__all__ = ["main"]
