"""Decides when a generator or a load is switched."""
