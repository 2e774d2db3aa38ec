"""Tests of `get_sizing`."""
