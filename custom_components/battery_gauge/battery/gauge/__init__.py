"""A state of charge for any battery, from its voltage and current."""

from .estimator import Gauge

__all__ = ["Gauge"]
