"""Makes a call that Home Assistant does not count as part of an automation's run.

Home Assistant keeps the running scripts in a private context variable, and refuses a
run that seems to have started itself. It has no public way to leave that context.
"""

from collections.abc import Callable
from contextvars import Context


def call_outside_automation_run[*Args, T](
    function: Callable[[*Args], T], *args: *Args
) -> T:
    """Call a function with no context variables set, and return its result."""
    return Context().run(function, *args)
