"""Reads a live battery into the snapshot that the rules are given."""

from math import inf
import time
from typing import NamedTuple

from ..battery.device import Device
from ..battery.forecast import Forecast
from ..battery.observations import Observation
from ..battery.status.flow import IDLE_AMPS, IDLE_WATTS
from ..forecast.outlook import Outlook
from ..helpers.steady_clock import steady_time, to_steady_time
from ..runtime.battery import Battery
from .rules.snapshot import Snapshot

MAX_OUTLOOK_AGE_SECONDS = 900.0
"""An older forecast switches nothing. A judgement: its steps are an hour long."""

MISSED_REPORTS = 2
"""A source that is silent for this many of its usual intervals is taken to have
measured no change. A judgement: one report may simply be late."""

SLOWEST_POLL_SECONDS = 900.0
"""Every source is taken to measure at least this often. A judgement: it leaves room
for an integration that polls a cloud every few minutes."""


class _Flow(NamedTuple):
    """The direction of the latest current or power, and its monotonic time (s)."""

    is_charging: bool | None
    measured_at: float


def take_snapshot(battery: Battery) -> Snapshot:
    """Return what is known of the battery now: only the time, if it is not loaded."""
    hass = battery.hass
    device = battery.device
    if device is None:
        return Snapshot(now=steady_time(hass))
    soc_observation = device.observations["state_of_charge"]
    flow = _latest_flow(device)
    return Snapshot(
        now=steady_time(hass),
        soc=device.trusted_soc,
        soc_confirmed_at=to_steady_time(hass, soc_observation.confirmed),
        soc_measured_at=to_steady_time(hass, _measured_at(soc_observation)),
        low_level=device.low_level,
        full_soc=device.full_soc,
        flow_is_charging=flow.is_charging,
        flow_measured_at=to_steady_time(hass, flow.measured_at),
        warnings=frozenset(device.warnings.active),
        outlook=_recent_outlook(device),
        usable_kwh=device.usable_capacity_kwh,
    )


def _recent_outlook(device: Device) -> Outlook | None:
    """Return the latest forecast, or None if there is none or it is too old."""
    forecast = device.part(Forecast)
    if forecast is None or forecast.outlook is None:
        return None
    if abs(time.time() - forecast.outlook.time) > MAX_OUTLOOK_AGE_SECONDS:
        return None
    return forecast.outlook


def _measured_at(observation: Observation) -> float:
    """Return the latest monotonic time (s) at which the source must have measured.

    No report may mean no change, or that a slow source has not measured again yet.
    """
    doubt_seconds = max(MISSED_REPORTS * observation.pace, SLOWEST_POLL_SECONDS)
    return max(observation.reported, observation.confirmed - doubt_seconds)


def _latest_flow(device: Device) -> _Flow:
    """Return whether the latest current or power charges the battery."""
    observations = device.observations
    if device.derived.flow_in_watts:
        key = "power"
        idle_limit = IDLE_WATTS
    else:
        key = "current"
        idle_limit = IDLE_AMPS
    flow = observations.number(key)
    charging = observations["charging"].value
    if flow is None or charging is None:
        return _Flow(None, -inf)
    measured_at = _measured_at(observations[key])
    if not charging and flow > idle_limit:
        # The status follows a change only with the next report.
        return _Flow(None, measured_at)
    return _Flow(bool(charging) and flow > 0, measured_at)
