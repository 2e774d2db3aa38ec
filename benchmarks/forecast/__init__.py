"""How well the forecast sees the next day."""

from .command import main

__all__ = ["main"]
