"""Plays a History download through the whole integration, in time lapse.

`command` makes a `job` from a `download`, with its `fields` and `sensors`. `process`
runs that in a new process, whose code is in `inside`, and `report` prints the result.
`logs` lists the real logs, with what is true of each.
"""

from .command import main

__all__ = ["main"]
