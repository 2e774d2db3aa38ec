"""Batteries that come in through other integrations."""
