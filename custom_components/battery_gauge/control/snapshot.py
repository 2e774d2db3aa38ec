"""Reads a live battery into the snapshot that the rules are given."""

import time

from homeassistant.core import HomeAssistant

from ..battery.device import Device
from ..battery.forecast import Forecast
from ..battery.observations import Observation
from ..battery.status.flow import IDLE_AMPS, IDLE_E_RATE, IDLE_WATTS
from ..forecast.outlook import Outlook
from ..helpers.steady_clock import steady_time, to_steady_time
from ..runtime.battery import Battery
from .limits import charging_alarms, is_too_cold, voltage_is_low
from .rules.snapshot import Flow, Snapshot

MAX_OUTLOOK_AGE_SECONDS = 900.0
"""An older forecast switches nothing. A judgement: its steps are an hour long."""

MISSED_REPORTS = 2
"""A source that is silent for this many of its usual intervals is taken to have
measured no change. A judgement: one report may simply be late."""

SLOWEST_POLL_SECONDS = 900.0
"""Every source is taken to measure at least this often. A judgement: it leaves room
for an integration that polls a cloud every few minutes."""

MIN_CHARGER_C_RATE = 0.02
"""No charger adds less than this share of the capacity per hour. A judgement: it would
need two days to fill the battery."""

MIN_CHARGER_IDLE_LIMITS = 10
"""The same without a capacity, in multiples of the idle limit. A judgement: 3 A."""


def take_snapshot(battery: Battery) -> Snapshot:
    """Return what is known of the battery now: only the time, if it is not loaded."""
    hass = battery.hass
    device = battery.device
    if device is None:
        entry = battery.registered
        is_missing = entry is None or entry.disabled_by is not None
        return Snapshot(now=steady_time(hass), is_missing=is_missing)
    soc_observation = device.observations["state_of_charge"]
    status = device.observations["status"].value
    return Snapshot(
        now=steady_time(hass),
        is_heard=device.connected,
        soc=device.trusted_soc,
        soc_confirmed_at=to_steady_time(hass, soc_observation.confirmed),
        soc_measured_at=to_steady_time(hass, _measured_at(soc_observation)),
        low_level=device.low_level,
        full_soc=device.full_soc,
        flow=_latest_flow(hass, device),
        is_charging=status == "charging",
        is_idle=status == "idle",
        is_discharging=status == "discharging",
        charging_alarms=charging_alarms(battery),
        is_too_cold=is_too_cold(battery),
        voltage_is_low=voltage_is_low(battery),
        grid=device.surroundings.grid,
        has_reserve=device.reserve is not None,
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


def _latest_flow(hass: HomeAssistant, device: Device) -> Flow | None:
    """Return the latest current or power, or None without one whose sign is known."""
    if device.derived.flow_in_watts:
        key = "power"
        unit = "W"
        idle_limit = IDLE_WATTS
    else:
        key = "current"
        unit = "A"
        idle_limit = IDLE_AMPS
    observations = device.observations
    value = observations.number(key)
    if value is None or observations["charging"].value is None:
        return None
    min_step = MIN_CHARGER_IDLE_LIMITS * idle_limit
    if capacity := device.usable_capacity(key):
        min_step = MIN_CHARGER_C_RATE * capacity.size
        if unit == "W":
            idle_limit = max(idle_limit, IDLE_E_RATE * capacity.size)
    measured_at = to_steady_time(hass, _measured_at(observations[key]))
    return Flow(value, unit, measured_at, idle_limit, max(min_step, idle_limit))
