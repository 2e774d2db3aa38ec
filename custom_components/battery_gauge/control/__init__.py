"""Decides when a generator or a load is switched, and sees the order through.

A blueprint's trigger (`triggers/switching.py`) steps one control from `generator.py`
or `loads.py`. The control reads its battery (`snapshot.py`, `limits.py`) and its other
entities (`entity_ids.py`), and hands them to a rule in `rules/`, where every decision
is made. `generators.py` shows each battery's generator in its entities, and resets it.

A rule never switches. It makes a request to the switch's controller, which weighs all
requests and the user's own moves. `switch.py` connects one controller to its entity.
`switchboard.py` keeps them all, so that they outlive the automations, and `store.py`
keeps their memory through a restart.

`rules/generator/__init__.py` says how to add a condition that starts, inhibits or stops
a generator.
"""
