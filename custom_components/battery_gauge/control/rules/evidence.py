"""Whether a generator works, judged only on what was measured after its start."""

from math import inf

from ...model.debounce import Debounce
from .snapshot import Snapshot

WARM_UP_SECONDS = 30.0
RISE = 1.0
"""The points by which a charge must rise to show that something charges it."""
RISE_SECONDS = 1800.0
"""How long that may take, where there is no flow to go by."""
SLACK_SECONDS = 1.0
"""So that a report that is due just at the timeout counts."""


class StartCheck:
    """For one run. It answers True if it works, False if not, and None until known."""

    def __init__(self, began: float, timeout: float) -> None:
        self._began, self._timeout = began, timeout
        self._idle = Debounce()
        self._lowest = inf

    def by_sensor(self, running: bool, now: float) -> bool | None:
        if self._idle.seconds(not running, now) >= self._timeout - SLACK_SECONDS:
            return False
        # An engine without fuel may still fire for a moment.
        return True if running and now - self._began >= self._timeout else None

    def by_battery(self, snapshot: Snapshot) -> bool | None:
        flow_after = snapshot.flow_measured_at - self._began
        if snapshot.flow_is_charging and flow_after >= min(
            WARM_UP_SECONDS, self._timeout
        ):
            return True
        if snapshot.soc is not None:
            self._lowest = min(self._lowest, snapshot.soc)
        if snapshot.flow_is_charging is not None:
            return False if flow_after >= self._timeout - SLACK_SECONDS else None
        if snapshot.soc is None:
            return None
        if snapshot.soc >= self._lowest + RISE:
            return True
        level_after = snapshot.soc_measured_at - self._began
        return False if level_after >= max(self._timeout, RISE_SECONDS) else None
