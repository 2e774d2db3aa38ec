"""How close the gauge comes to the truth, beside two simpler estimators."""

from .command import main

__all__ = ["main"]
