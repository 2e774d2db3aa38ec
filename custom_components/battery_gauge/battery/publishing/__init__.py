"""Decides which samples become states.

`publisher.py` holds what all of a device's entities show. It passes each sampled
quantity through its own `state_filter.py`, which keeps the number of states low.
"""
