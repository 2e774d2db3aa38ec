"""Decide, sensor by sensor, which of a source's values to accept.

1. A value that no battery of this size can have is dropped.
2. A value that it can have, but not so suddenly, waits for a report to confirm it.
3. A sensor that drops out for a moment is bridged: it keeps its last accepted value.

A sensor that is left without a value gets a `Health` that says why.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ...battery.ledger import FLOW_MARGIN, Ledger
from ...model.description import Description
from ...model.durations import MINUTE
from ...model.health import Health
from ...model.quantities import Quantity
from ...model.reading import Report
from .plausibility import (
    MIN_AWAKE_VOLTS,
    NEAR_OPEN_PROBE_CELSIUS,
    OPEN_PROBE_CELSIUS,
    capacity_for,
    fits_battery,
    is_in_range,
)

SOC = "state_of_charge"
FLOW_KEYS = ("current", "power", "charge_power", "discharge_power")

BRIDGE_SECONDS = 20.0
"""How long a missing value is bridged. A judgement: enough for a source's reload."""

FREE_SOC_CHANGE = 5.0
"""A judgement: the percentage points of rounding and correction that need no flow."""
UNMEASURED_C_RATE = 1.0
"""The flow that is assumed where none is measured. A judgement: few sustain more."""
NEARLY_EMPTY_SOC = 2.0
"""A judgement: from this state of charge (%), a fall to 0 % is an ordinary step."""
MIN_VOLTAGE_RATIO = 0.6
"""A judgement: a voltage that falls further at once is more than an engine's start."""
MAX_VOLTAGE_RATIO = 1.3
"""A judgement: a voltage that rises further at once is more than a charger's start."""
SPIKE_C_RATE = 3.0
"""A judgement: a smaller flow is never a spike. A BMS allows that for a while."""
SMALL_BATTERY_SPIKE_C_RATE = 8.0
"""The same for a flow that one appliance can draw. A judgement: a UPS at full load."""
APPLIANCE_AMPS = 300.0
"""The most that one appliance draws. A judgement: a 3 kW inverter at 12 V."""
APPLIANCE_WATTS = 3600.0
"""The same as a power. A judgement: what one socket gives."""
SPIKE_VOLTAGE_RATIO = 0.03
"""A judgement: a flow that moves the voltage this far is real."""
SPIKE_WITHOUT_CAPACITY = 30_000.0
"""The same in W or A, if the capacity is unknown. A judgement: over a home's power."""
SPIKE_OVER_LARGEST = 5.0
"""A judgement: a spike is also this many times the largest flow so far."""

MIN_WAIT_SECONDS = 3.0
"""A judgement: the sensors of one poll have all reported within this time."""
EARLY_PACES = 0.2
"""A judgement: a report may come this many paces early."""
LATE_PACES = 0.5
"""A judgement: a report may come this many paces late."""
MAX_PACE_SECONDS = 30 * MINUTE
"""A judgement: the longest that a sudden value waits for one report."""
LOW_SOC = 10.0
"""A judgement: at this state of charge (%) or less, the owner is already warned."""

FALL_GROWTH = 2.0
"""A judgement: a fall that goes on may be this many times its last step."""
FALL_PACES = 2.5
"""A judgement: a fall goes on if its next step comes within this many paces."""
HOT_CELSIUS = 60.0
"""A judgement: a probe that was this hot may really climb out of the usual range."""
FIRE_CELSIUS = 400.0
"""A judgement: no probe survives more, so that is an error code."""


class Circumstances(NamedTuple):
    """What makes a sudden fall of the state of charge likely."""

    grid_is_down: bool = False
    may_be_empty: bool = False
    """The flow or the voltage agrees with 0 %."""


_ORDINARY = Circumstances()


class _Confirmation(NamedTuple):
    """What a sudden value needs before it is accepted."""

    reports: int
    seconds: float


_FOR_JUMP = _Confirmation(reports=1, seconds=MIN_WAIT_SECONDS)
_FOR_ZERO_SOC = _Confirmation(reports=2, seconds=MINUTE)
"""A judgement: many sources read 0 % for a report or two while they wake."""
_FOR_ZERO_SOC_WHEN_LOW = _Confirmation(reports=2, seconds=30 * MINUTE)
"""A judgement: a low battery at rest gets no emptier, so a long wait loses nothing."""

type Values = dict[str, float | None]
"""A source's values by key. None is a value that is missing or not accepted."""


class Rejection(StrEnum):
    """Why a value is not accepted. The diagnostics count each reason."""

    ASLEEP = "asleep"
    NO_PROBE = "no_probe"
    IMPOSSIBLE = "impossible"
    JUMP = "jump"


_HEALTH_BY_REJECTION = {
    None: Health.UNAVAILABLE,
    Rejection.ASLEEP: Health.CUT_OFF,
    Rejection.NO_PROBE: Health.UNAVAILABLE,
    Rejection.IMPOSSIBLE: Health.IMPLAUSIBLE,
    Rejection.JUMP: Health.IMPLAUSIBLE,
}


@dataclass(slots=True)
class _Doubt:
    """A sudden value that waits for its confirmation."""

    since: float
    is_rise: bool
    reports: int = 0
    """How many further reports have agreed with it."""


@dataclass(slots=True)
class _Sensor:
    """What is remembered of one sensor."""

    key: str
    accepted: float | None = None
    largest: float = 0.0
    """The largest magnitude that was accepted."""
    volts_when_accepted: float | None = None
    missing_since: float | None = None
    doubt: _Doubt | None = None
    last_seen: tuple[float, float] | None = None
    """The last value, and when it was reported."""
    rejection: Rejection | None = None
    """Why its present value is not accepted. None also if it has no value."""


class OutlierFilter:
    """Filter the values of one source."""

    _battery: Description
    _reports: Mapping[str, Report]

    def __init__(
        self,
        quantity_of: Callable[[str], Quantity],
        on_rejected: Callable[[str, str, float], None],
    ) -> None:
        """Call `on_rejected` once for each rejected report: reason, key and value."""
        self._quantity_of = quantity_of
        self._on_rejected = on_rejected
        self._sensors: dict[str, _Sensor] = {}
        self._now = 0.0
        self._ledger = Ledger()
        """Of the highest C-rate that may be flowing, so its capacity is 1."""
        self._soc_mark = self._ledger.mark()
        self._flow_is_measured = False
        self._volts: float | None = None
        self.bridged: set[str] = set()
        """The keys of the latest sample whose values were replaced by older ones."""
        self.health: dict[str, Health] = {}
        """By key. An input that has never had a probe is left out."""
        self._circumstances = _ORDINARY
        self._last_fall = 0.0
        """The state of charge's last change, if it was a fall with no flow for it."""
        self._last_fall_at = 0.0

    def filter(
        self,
        values: Mapping[str, float | None],
        reports: Mapping[str, Report],
        gone: Collection[str],
        battery: Description,
        now: float,
        circumstances: Circumstances = _ORDINARY,
    ) -> Values:
        """Return the accepted values.

        A key with no report is from one of our devices, and is neither delayed nor
        bridged. Nor is a key in `gone` bridged, since its sensor will not be back.
        """
        self._now = now
        self._battery = battery
        self._reports = reports
        self._ledger.advance(now)
        self.bridged = set()
        self._circumstances = circumstances
        self._volts = values.get("voltage")
        asleep = _is_asleep(values)
        accepted: Values = {}
        for key, value in values.items():
            if key not in self._sensors:
                self._sensors[key] = _Sensor(key)
            sensor = self._sensors[key]
            sensor.rejection = None
            # A probe that still has a value may be no part of the source that sleeps.
            sleeps = asleep and not (value and key.endswith("temperature"))
            if value is not None and self._accept(sensor, value, asleep=sleeps):
                sensor.missing_since = None
                accepted[key] = value
            elif key in reports and key not in gone:
                has_value = value is not None and not sleeps
                accepted[key] = self._bridge(sensor, has_value=has_value)
            else:
                accepted[key] = None
            self._note_health(sensor, has_value=accepted[key] is not None)
        self._record_possible_flow(accepted)
        return accepted

    def _note_health(self, sensor: _Sensor, *, has_value: bool) -> None:
        """Record whether a sensor is live and, if not, why."""
        if has_value:
            self.health[sensor.key] = Health.LIVE
        elif sensor.rejection is Rejection.NO_PROBE and sensor.accepted is None:
            self.health.pop(sensor.key, None)
        else:
            self.health[sensor.key] = _HEALTH_BY_REJECTION[sensor.rejection]

    def is_impossible(self, key: str) -> bool:
        """Return whether a sensor's present value is one that no such battery has."""
        sensor = self._sensors.get(key)
        return sensor is not None and sensor.rejection is Rejection.IMPOSSIBLE

    def _bridge(self, sensor: _Sensor, *, has_value: bool) -> float | None:
        """Return a sensor's last accepted value, or None once that is too old."""
        # A state of charge changes slowly, so it is bridged for as long as a doubt.
        is_doubted = has_value and sensor.doubt is not None
        if not (is_doubted and sensor.key == SOC):
            if sensor.missing_since is None:
                sensor.missing_since = self._now
            if self._now - sensor.missing_since >= BRIDGE_SECONDS:
                return None
        self.bridged.add(sensor.key)
        return sensor.accepted

    def _record_possible_flow(self, accepted: Values) -> None:
        """Record how fast the state of charge may move until the next sample."""
        c_rates = []
        for key in FLOW_KEYS:
            flow = accepted.get(key)
            if flow is not None and (capacity := capacity_for(key, self._battery)):
                c_rates.append(abs(flow) / capacity)
        self._flow_is_measured = bool(c_rates)
        c_rate = FLOW_MARGIN * max(c_rates) if c_rates else UNMEASURED_C_RATE
        self._ledger.record(self._now, c_rate)

    def _accept(self, sensor: _Sensor, value: float, *, asleep: bool) -> bool:
        """Judge a value, remember it, and return whether it is accepted."""
        report = self._reports.get(sensor.key)
        time = report.time if report else self._now
        is_new = (value, time) != sensor.last_seen
        sensor.last_seen = (value, time)
        is_unchanged = value == sensor.accepted
        if is_unchanged and not (is_new or asleep):
            return True
        rejection = Rejection.ASLEEP if asleep else self._check(sensor, value)
        if rejection:
            sensor.doubt = None
        elif report and self._must_wait(sensor, value, report, is_new=is_new):
            rejection = Rejection.JUMP
        sensor.rejection = rejection
        if rejection:
            if is_new:
                self._on_rejected(rejection.value, sensor.key, value)
            return False
        self._remember(sensor, value)
        return True

    def _remember(self, sensor: _Sensor, value: float) -> None:
        """Record a value as a sensor's accepted one."""
        if sensor.key == SOC:
            self._note_soc(sensor.accepted, value)
        sensor.accepted = value
        sensor.volts_when_accepted = self._volts
        sensor.doubt = None
        sensor.largest = max(sensor.largest, abs(value))

    def _note_soc(self, before: float | None, soc: float) -> None:
        """Count from an accepted value, and remember a fall that no flow explains."""
        if soc != before:
            fall = (before or 0.0) - soc
            is_possible = fall <= self._possible_soc_change()
            is_explained = self._flow_is_measured and is_possible
            self._last_fall = 0.0 if is_explained else max(fall, 0.0)
            self._last_fall_at = self._now
        # A state of charge that is only repeated may be old, while the flow goes on.
        if soc != before or not self._flow_is_measured:
            self._soc_mark = self._ledger.mark()

    def _check(self, sensor: _Sensor, value: float) -> Rejection | None:
        """Return why a value cannot be true at all, or None if it can."""
        key = sensor.key
        if key.endswith("temperature") and value in OPEN_PROBE_CELSIUS:
            before = sensor.accepted
            is_real = before is not None and before < NEAR_OPEN_PROBE_CELSIUS
            return None if is_real else Rejection.NO_PROBE
        if key == "voltage" and 0 <= value < MIN_AWAKE_VOLTS:
            return Rejection.ASLEEP
        was_hot = key == "temperature" and (sensor.accepted or 0.0) >= HOT_CELSIUS
        if was_hot and HOT_CELSIUS < value < FIRE_CELSIUS:
            return None
        is_possible = is_in_range(value, self._quantity_of(key))
        if key == "voltage" or key in FLOW_KEYS:
            is_possible = is_possible and fits_battery(key, value, self._battery)
        return None if is_possible else Rejection.IMPOSSIBLE

    def _must_wait(
        self, sensor: _Sensor, value: float, report: Report, *, is_new: bool
    ) -> bool:
        """Return whether a value is sudden and not confirmed yet."""
        if sensor.key == SOC and self._is_expected_fall(sensor.accepted, value, report):
            return False
        if sensor.key in FLOW_KEYS and self._voltage_followed(sensor):
            return False
        doubt = sensor.doubt
        if doubt is None or is_new:
            if not self._is_sudden(sensor, value, report):
                return False
            is_rise = value > (sensor.accepted or 0.0)
            # A stray value in the other direction confirms nothing.
            if doubt is None or doubt.is_rise != is_rise:
                doubt = _Doubt(self._now, is_rise)
                sensor.doubt = doubt
            else:
                doubt.reports += 1
        needed = _confirmation_for(sensor, value, self._circumstances)
        return not self._is_confirmed(doubt, needed, report)

    def _voltage_followed(self, sensor: _Sensor) -> bool:
        """Return whether the voltage has moved as it does under a heavy flow."""
        if not self._volts or not sensor.volts_when_accepted:
            return False
        ratio = self._volts / sensor.volts_when_accepted
        is_stray = not MIN_VOLTAGE_RATIO <= ratio <= MAX_VOLTAGE_RATIO
        return not is_stray and abs(ratio - 1) >= SPIKE_VOLTAGE_RATIO

    def _is_expected_fall(
        self, before: float | None, soc: float, report: Report
    ) -> bool:
        """Return whether a state of charge goes on falling, or falls in a power cut."""
        if before is None or soc >= before:
            return False
        # A source that loses its own supply in the cut may read 0 %.
        if self._circumstances.grid_is_down and soc > 0:
            return True
        recent_seconds = FALL_PACES * max(report.pace, MINUTE)
        is_recent = self._now - self._last_fall_at <= recent_seconds
        growth = FALL_GROWTH if soc > 0 else 1.0
        return is_recent and before - soc <= growth * self._last_fall

    def _is_sudden(self, sensor: _Sensor, value: float, report: Report) -> bool:
        """Return whether a value is too far from the last one to accept at once."""
        before = sensor.accepted
        if sensor.key == SOC:
            return self._is_sudden_soc(before, value)
        if sensor.key in FLOW_KEYS:
            limit = _largest_ordinary_flow(sensor.key, self._battery)
            return abs(value) > max(limit, SPIKE_OVER_LARGEST * sensor.largest)
        if sensor.key == "voltage" and before and report.settled:
            return not MIN_VOLTAGE_RATIO <= value / before <= MAX_VOLTAGE_RATIO
        return False

    def _is_sudden_soc(self, before: float | None, soc: float) -> bool:
        """Return whether a state of charge fell to 0, or outran the possible flow."""
        if soc == 0:
            return before is None or before > NEARLY_EMPTY_SOC
        if before is None:
            return False
        return abs(soc - before) > self._possible_soc_change()

    def _possible_soc_change(self) -> float:
        """Return the percentage points by which the state of charge may have moved."""
        flowed = self._ledger.since(self._soc_mark).gross_percent(capacity=1.0)
        return FREE_SOC_CHANGE + flowed

    def _is_confirmed(
        self, doubt: _Doubt, needed: _Confirmation, report: Report
    ) -> bool:
        """Return whether enough reports have repeated a sudden value, or gone by.

        A sensor that reports only changes confirms a value by not changing it while
        the source's other sensors report.
        """
        waited = self._now - doubt.since
        if waited < needed.seconds:
            return False
        if doubt.reports >= needed.reports:
            return True
        witnesses = [report] if report.polled else list(self._reports.values())
        paces = [other.pace for other in witnesses if other.settled or other.polled]
        # With no known pace, only a state of charge of 0 is worth waiting for.
        unknown_pace = 0.0 if needed is _FOR_JUMP else report.pace
        pace = min(min(paces, default=unknown_pace), MAX_PACE_SECONDS)
        if waited >= (needed.reports + LATE_PACES) * pace:
            return True
        earliest = doubt.since + (needed.reports - EARLY_PACES) * pace
        latest = self._now - MIN_WAIT_SECONDS
        return any(earliest <= other.time <= latest for other in witnesses)


def _largest_ordinary_flow(key: str, battery: Description) -> float:
    """Return the flow (A or W) up to which nothing is a spike for this battery."""
    capacity = capacity_for(key, battery)
    if not capacity:
        return SPIKE_WITHOUT_CAPACITY
    appliance = APPLIANCE_AMPS if key == "current" else APPLIANCE_WATTS
    from_appliance = min(SMALL_BATTERY_SPIKE_C_RATE * capacity, appliance)
    return max(SPIKE_C_RATE * capacity, from_appliance)


def _is_asleep(values: Mapping[str, float | None]) -> bool:
    """Return whether a source reads no voltage, and 0 % or no state of charge."""
    volts = values.get("voltage")
    if volts is None or volts >= MIN_AWAKE_VOLTS:
        return False
    return not values.get(SOC)


def _confirmation_for(
    sensor: _Sensor, value: float, circumstances: Circumstances
) -> _Confirmation:
    """Return what a sudden value of this sensor needs."""
    if sensor.key != SOC or value != 0:
        return _FOR_JUMP
    if sensor.accepted and sensor.accepted <= LOW_SOC:
        is_likely_battery = circumstances.may_be_empty or circumstances.grid_is_down
        return _FOR_JUMP if is_likely_battery else _FOR_ZERO_SOC_WHEN_LOW
    return _FOR_ZERO_SOC
