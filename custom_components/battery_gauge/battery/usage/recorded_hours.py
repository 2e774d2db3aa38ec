"""A battery's hours, from the hourly statistics of one set of sensors.

Hours are numbered from the epoch. An hour that a mapping lacks is unknown.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple, Self

from ..energy.state import CHARGED, DISCHARGED, SOLAR
from .calibration import calibrate_flow, calibrate_meter
from .series import FLAT_TOLERANCE, PeriodStats

MAX_CAPACITIES_PER_HOUR = 3.0
"""No hour's energy is more than this many capacities. A judgement: 3 C for an hour."""
STUCK_METER_SHARE = 0.05
"""A meter is stuck if it stands still for a day in which this share of the capacity
flowed. A judgement: more than the step of any meter."""

CANCELLED_SHARE = 0.75
"""How much of the power law's estimate is used, since a real flow keeps nearer its
mean. Measured on three logs: see `docs/developers/lifetime.md`."""
MAX_CANCELLED_SHARE = 0.01
"""The most of the capacity that is added to an hour as cancelled.

A judgement: the extremes of a very restless flow, as in a vehicle, say little of it.
"""

type ByHour = dict[int, float]


class Size(NamedTuple):
    """A battery's capacity, against which its history is checked. None is unknown."""

    kwh: float | None = None
    ah: float | None = None


@dataclass(kw_only=True)
class SensorRows:
    """The statistics as they were recorded, in our units."""

    soc: dict[int, PeriodStats] = field(default_factory=dict)
    means: dict[str, ByHour] = field(default_factory=dict)
    """The means of each other measurement, by its key."""
    cancelled: dict[str, ByHour] = field(default_factory=dict)
    """For the `power` and the `current`: each hour's `cancelled_flow`, if any."""
    growth: dict[str, ByHour] = field(default_factory=dict)
    """The kWh by which each meter grew since its last row, by the key of its total."""


@dataclass(kw_only=True)
class RecordedHours:
    """What is known of each hour. Flows are means, and positive while charging."""

    soc: dict[int, PeriodStats] = field(default_factory=dict)
    watts: ByHour = field(default_factory=dict)
    amps: ByHour = field(default_factory=dict)
    solar_watts: ByHour = field(default_factory=dict)
    celsius: ByHour = field(default_factory=dict)
    energy: dict[str, ByHour] = field(default_factory=dict)
    """The kWh of each total, by its key. A meter's hour may include a gap before it."""

    def between(self, first: int, end: int) -> Self:
        """Return the hours from `first` up to, but without, `end`."""

        def clip[T](values: Mapping[int, T]) -> dict[int, T]:
            return {hour: v for hour, v in values.items() if first <= hour < end}

        return type(self)(
            soc=clip(self.soc),
            watts=clip(self.watts),
            amps=clip(self.amps),
            solar_watts=clip(self.solar_watts),
            celsius=clip(self.celsius),
            energy={key: clip(kwh) for key, kwh in self.energy.items()},
        )

    def update(self, other: RecordedHours) -> None:
        """Take each value that `other` has, in place of any for the same hour."""
        self.soc.update(other.soc)
        self.watts.update(other.watts)
        self.amps.update(other.amps)
        self.solar_watts.update(other.solar_watts)
        self.celsius.update(other.celsius)
        for key, kwh in other.energy.items():
            self.energy.setdefault(key, {}).update(kwh)


def recorded_hours(rows: SensorRows, size: Size, *, inverted: bool) -> RecordedHours:
    """Return the hours, without what was repeated or is impossible.

    `inverted` is whether the sensors of power and current are positive on discharge.
    """
    sign = -1.0 if inverted else 1.0
    amps = {hour: sign * mean for hour, mean in rows.means.get("current", {}).items()}
    watts = _net_watts(rows.means, amps, sign)
    repeats = _repeated_hours(rows, watts or amps)
    soc = {
        hour: row
        for hour, row in rows.soc.items()
        if 0 <= row.mean <= 100 and hour not in repeats
    }
    soc_changes = _soc_changes(soc)
    capacity_wh = 1000 * size.kwh if size.kwh else None

    def checked(flow: ByHour, capacity: float | None) -> ByHour:
        calibrated = calibrate_flow(_without(flow, repeats), soc_changes, capacity)
        limit = MAX_CAPACITIES_PER_HOUR * (capacity or inf)
        return {hour: mean for hour, mean in calibrated.items() if abs(mean) <= limit}

    hours = RecordedHours(
        soc=soc,
        watts=checked(watts, capacity_wh),
        amps=checked(amps, size.ah),
        solar_watts=_without(rows.means.get("solar_power", {}), repeats),
        celsius=_without(rows.means.get("temperature", {}), repeats),
    )
    cancelled_kwh = _cancelled_kwh(rows, watts, hours)
    most_cancelled_kwh = MAX_CANCELLED_SHARE * (size.kwh or inf)
    for key, direction in ((CHARGED, 1), (DISCHARGED, -1)):
        growth = calibrate_meter(
            rows.growth.get(key, {}), soc_changes, direction, size.kwh
        )
        from_power = _kwh(hours.watts, direction)
        for hour, kwh in cancelled_kwh.items():
            from_power[hour] += min(kwh, most_cancelled_kwh)
        hours.energy[key] = _energy(growth, from_power, size.kwh)
    # The battery's size sets no limit to its solar power.
    solar_kwh = _kwh(hours.solar_watts, 1)
    hours.energy[SOLAR] = _energy(rows.growth.get(SOLAR, {}), solar_kwh, None)
    return hours


def cancelled_flow(mean: float, minimum: float, maximum: float) -> float:
    """Estimate the mean flow that went both in and out in an hour, and so cancelled.

    The flow is taken to be spread between its extremes by the power law that has this
    mean. That is an even spread for a mean half-way, and a thin tail for a spike.
    """
    if not minimum < 0 < maximum or not minimum < mean < maximum:
        return 0.0
    span = maximum - minimum
    # The flow against the mean's direction is what the mean hides.
    opposite = -minimum if mean >= 0 else maximum
    mean_position = (opposite + abs(mean)) / span
    exponent = 1 / (1 - mean_position) if mean_position < 1 else inf
    return CANCELLED_SHARE * float(span * (opposite / span) ** exponent / exponent)


def _cancelled_kwh(rows: SensorRows, raw_watts: ByHour, hours: RecordedHours) -> ByHour:
    """Return the energy that each hour's net power hides, in each direction."""
    volts = rows.means.get("voltage", {})
    amps = rows.cancelled.get("current", {})
    watts = {hour: amps[hour] * volts[hour] for hour in amps.keys() & volts.keys()}
    watts.update(rows.cancelled.get("power", {}))
    charging = rows.means.get("charge_power", {})
    discharging = rows.means.get("discharge_power", {})
    for hour in charging.keys() & discharging.keys():
        watts[hour] = min(abs(charging[hour]), abs(discharging[hour]))

    cancelled = {}
    for hour, hidden_watts in watts.items():
        soc = hours.soc.get(hour)
        # Around zero in a battery that stands still, it is the sensor's noise.
        is_resting = soc is not None and soc.minimum == soc.maximum
        if hours.watts.get(hour) and not is_resting:
            unit_factor = abs(hours.watts[hour] / raw_watts[hour])
            cancelled[hour] = unit_factor * hidden_watts / 1000
    return cancelled


def _without(values: ByHour, hours: set[int]) -> ByHour:
    """Return the values of all other hours."""
    if not hours:
        return values
    return {hour: value for hour, value in values.items() if hour not in hours}


def _net_watts(means: Mapping[str, ByHour], amps: ByHour, sign: float) -> ByHour:
    """Return each hour's power from the best sensors that have that hour."""
    volts = means.get("voltage", {})
    watts = {hour: amps[hour] * volts[hour] for hour in amps.keys() & volts.keys()}
    for hour, mean in means.get("power", {}).items():
        watts[hour] = sign * mean
    charging = means.get("charge_power", {})
    discharging = means.get("discharge_power", {})
    for hour in charging.keys() & discharging.keys():
        watts[hour] = sign * (abs(charging[hour]) - abs(discharging[hour]))
    return watts


def _repeated_hours(rows: SensorRows, flow: ByHour) -> set[int]:
    """Return the hours in which the recorder only repeated the last states.

    It does that for the time in which Home Assistant was off. An idle battery has the
    same states for hours too, so only a flow that is not zero shows a repeat.
    """
    repeats = set()
    for hour, mean in flow.items():
        if not mean or mean != flow.get(hour - 1):
            continue
        soc = rows.soc.get(hour)
        earlier_soc = rows.soc.get(hour - 1)
        if (
            soc is None
            or earlier_soc is None
            or abs(soc.mean - earlier_soc.mean) < FLAT_TOLERANCE
        ):
            repeats.add(hour)
    return repeats


def _soc_changes(soc: Mapping[int, PeriodStats]) -> ByHour:
    """Return the change of the mean state of charge from each hour to the next."""
    return {
        hour: soc[hour + 1].mean - row.mean
        for hour, row in soc.items()
        if hour + 1 in soc
    }


def _kwh(watts: ByHour, direction: int) -> ByHour:
    """Return each hour's energy in one direction: 1 is charging, -1 discharging."""
    factor = direction / 1000
    return {
        hour: factor * mean if factor * mean > 0 else 0.0
        for hour, mean in watts.items()
    }


def _energy(growth: ByHour, from_power: ByHour, capacity_kwh: float | None) -> ByHour:
    """Return each hour's kWh by the meter, and by the power where that has failed.

    A meter counts on through a gap, so its next growth includes the gap. That is used
    only if the power has not accounted for the gap already.
    """
    if not growth:
        return from_power
    stuck_days = _stuck_days(growth, from_power, capacity_kwh)
    limit_kwh = MAX_CAPACITIES_PER_HOUR * (capacity_kwh or inf)
    hours = sorted(growth.keys() | from_power.keys())
    energy = {}
    last_growth_hour = hours[0] - 1
    gap_is_counted = False
    for hour in hours:
        kwh = None if hour // 24 in stuck_days else growth.get(hour)
        if kwh is None:
            gap_is_counted = gap_is_counted or bool(from_power.get(hour))
        elif kwh:
            # A fall or a leap is a meter that was reset or replaced.
            is_possible = 0 < kwh <= limit_kwh * _busy_hours(hour - last_growth_hour)
            if gap_is_counted or not is_possible:
                kwh = None
            last_growth_hour = hour
            gap_is_counted = False
        if kwh is None:
            kwh = from_power.get(hour)
        if kwh is not None:
            energy[hour] = kwh
    return energy


def _busy_hours(elapsed_hours: int) -> float:
    """Return the hours at the highest rate that can fit in a time: one in each day."""
    return 1 + (elapsed_hours - 1) / 24


def _stuck_days(
    growth: ByHour, from_power: ByHour, capacity_kwh: float | None
) -> set[int]:
    """Return the numbers of the days in which energy flowed, but the meter stood."""
    if capacity_kwh is None:
        return set()
    moving_days = {hour // 24 for hour, kwh in growth.items() if kwh}
    flowed: dict[int, float] = {}
    for hour, kwh in from_power.items():
        day = hour // 24
        if day not in moving_days:
            flowed[day] = flowed.get(day, 0.0) + kwh
    least_kwh = STUCK_METER_SHARE * capacity_kwh
    return {day for day, kwh in flowed.items() if kwh > least_kwh}
