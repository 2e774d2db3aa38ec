"""Smooths a current or a power into a status that does not flap."""

from enum import StrEnum
from math import exp

from ...model.debounce import Debounce
from ...model.usable_capacity import UsableCapacity

STATUS_FILTER_SECONDS = 3.0
"""The time constant of the flow that decides the status. A judgement: a few packets."""
STATUS_CONFIRM_SECONDS = 8.0
"""How long a new status must last. A judgement: longer than a pump's inrush."""
HYSTERESIS_FRACTION = 0.5
"""This fraction of the idle band is enough to stay in a status. A judgement."""
TIME_FILTER_SECONDS = 90.0
"""The time constant of the flow that gives the time left.

A judgement: it steadies the figure, yet follows a new load within minutes.
"""
MAX_MINUTES_LEFT = 100_000.0
"""A longer time left is unknown. A judgement: at ten weeks the flow is mostly noise."""


class Status(StrEnum):
    """The states of the entity `status`."""

    IDLE = "idle"
    CHARGING = "charging"
    DISCHARGING = "discharging"


class FlowFilter:
    """Follows a flow in A or in W, positive while charging."""

    __slots__ = (
        "_last_at",
        "_last_flow",
        "_new_status",
        "_status_flow",
        "_time_flow",
        "_timeout_seconds",
        "idle_band",
        "status",
    )

    def __init__(self, timeout_seconds: float, idle_band: float) -> None:
        """Start idle. A pause longer than `timeout_seconds` restarts the filter."""
        self._timeout_seconds = timeout_seconds
        self._last_at: float | None = None
        self._last_flow = 0.0
        self._status_flow = 0.0
        self._time_flow = 0.0
        self._new_status = Debounce()
        self.idle_band = idle_band
        """A smaller flow than this is idle."""
        self.status = Status.IDLE

    def restart(self) -> bool:
        """Forget the flow, and return whether there was one."""
        had_flow = self._last_at is not None
        self._last_at = None
        return had_flow

    def add(self, flow: float, effective_flow: float, now: float) -> bool:
        """Take a sample, and return whether the status changed or was set afresh.

        `effective_flow` is what moves the state of charge, after the battery's losses.
        """
        last_at = self._last_at
        self._last_at = now
        self._last_flow = flow
        if last_at is None or now - last_at > self._timeout_seconds:
            self._status_flow = flow
            self.status = Status.IDLE
            self._enter(self._status_for(flow), effective_flow)
            return True
        seconds = now - last_at
        status_gain = 1 - exp(-seconds / STATUS_FILTER_SECONDS)
        self._status_flow += (flow - self._status_flow) * status_gain
        time_gain = 1 - exp(-seconds / TIME_FILTER_SECONDS)
        self._time_flow += (effective_flow - self._time_flow) * time_gain
        status = self._status_for(self._status_flow)
        differs = status is not self.status
        if not differs and self._new_status.since is None:
            return False
        if self._new_status.seconds(differs, now) < STATUS_CONFIRM_SECONDS:
            return False
        self._enter(status, effective_flow)
        return True

    @property
    def is_settled(self) -> bool:
        """Return whether more samples like the last would leave the status as it is."""
        if self._new_status.since is not None:
            return False
        return self._status_for(self._last_flow) is self.status

    def minutes_left(self, soc_change: float, capacity: UsableCapacity) -> float | None:
        """Return how long the flow takes to move the state of charge so far.

        `soc_change` counts in the direction of the status. None if the flow does not
        go that way, or takes too long.
        """
        if capacity.efficiency_uncertainty is None:
            # Until the efficiency is measured, no loss is assumed.
            soc_per_hour = 100 * self._time_flow / capacity.size
        else:
            soc_per_hour = capacity.soc_rate(self._time_flow)
        if self.status is Status.DISCHARGING:
            soc_per_hour = -soc_per_hour
        if soc_per_hour <= 0:
            return None
        minutes = max(soc_change, 0.0) / soc_per_hour * 60
        return minutes if minutes <= MAX_MINUTES_LEFT else None

    def _enter(self, status: Status, effective_flow: float) -> None:
        """Change the status. The time left restarts, since its flow was another's."""
        self.status = status
        self._time_flow = effective_flow
        self._new_status.reset()

    def _status_for(self, flow: float) -> Status:
        status = Status.CHARGING if flow > 0 else Status.DISCHARGING
        band = self.idle_band
        if status is self.status:
            band *= HYSTERESIS_FRACTION
        return Status.IDLE if -band <= flow <= band else status
