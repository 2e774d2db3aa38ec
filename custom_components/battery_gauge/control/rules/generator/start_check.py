"""Judges whether a generator works, only on what was measured after its start."""

from math import inf

from ....model.debounce import Debounce
from ..snapshot import Snapshot

WARM_UP_SECONDS = 30.0
"""Charging that is measured sooner after the start proves nothing. A judgement: an
engine needs about that long to start and take its load."""

MIN_SOC_RISE_PERCENT = 1.0
"""The rise that shows that something charges the battery. A judgement: the smallest
step of a source that reports whole numbers."""

SOC_RISE_SECONDS = 1800.0
"""How long that rise may take, where there is no flow to go by. A judgement: it allows
for a charger that adds only 2 % an hour."""

TIMEOUT_SLACK_SECONDS = 1.0
"""A judgement: so that a report which is due just at the timeout counts."""


class StartCheck:
    """The check of one run. Its verdict is whether it works, or None until known."""

    def __init__(self, began_at: float, timeout_seconds: float) -> None:
        """Check the run that began at this time (s)."""
        self._began_at = began_at
        self._timeout_seconds = timeout_seconds
        self._not_running = Debounce()
        self._lowest_soc = inf

    def by_sensor(self, running: bool, now: float) -> bool | None:
        """Return the verdict of a running sensor."""
        not_running_seconds = self._not_running.seconds(not running, now)
        if not_running_seconds >= self._timeout_seconds - TIMEOUT_SLACK_SECONDS:
            return False
        # An engine without fuel may still fire for a moment.
        if running and now - self._began_at >= self._timeout_seconds:
            return True
        return None

    def by_battery(self, snapshot: Snapshot) -> bool | None:
        """Return the verdict of the flow or, without one, of the state of charge."""
        if snapshot.soc is not None:
            self._lowest_soc = min(self._lowest_soc, snapshot.soc)
        if snapshot.flow_is_charging is not None:
            return self._by_flow(snapshot)
        return self._by_soc(snapshot)

    def _by_flow(self, snapshot: Snapshot) -> bool | None:
        seconds_after_start = snapshot.flow_measured_at - self._began_at
        warm_up_seconds = min(WARM_UP_SECONDS, self._timeout_seconds)
        if snapshot.flow_is_charging and seconds_after_start >= warm_up_seconds:
            return True
        if seconds_after_start >= self._timeout_seconds - TIMEOUT_SLACK_SECONDS:
            return False
        return None

    def _by_soc(self, snapshot: Snapshot) -> bool | None:
        if snapshot.soc is None:
            return None
        if snapshot.soc >= self._lowest_soc + MIN_SOC_RISE_PERCENT:
            return True
        seconds_after_start = snapshot.soc_measured_at - self._began_at
        if seconds_after_start >= max(self._timeout_seconds, SOC_RISE_SECONDS):
            return False
        return None
