"""Plays a History download through the whole integration, in time lapse."""

from .command import main

__all__ = ["main"]
