"""Telling of troubles, and answering them."""
