"""The status, the time left and what the battery holds, from its flow."""

from math import exp, inf
from typing import override

from ...model.debounce import Debounce
from ...model.description import value_of
from ...model.quantities import Value
from ...model.reading import Reading
from ...model.usable_capacity import UsableCapacity
from ..part import DeviceContext, Part

STATUS_FILTER_SECONDS = 3.0
STATUS_HOLD_SECONDS = 8.0
TIME_FILTER_SECONDS = 90.0
LONGEST_MINUTES = 100_000.0
STATUS_KEYS = ("status", "charging", "time_to_empty", "time_to_full")


class Trend:
    """Follows a flow in amps or in watts, smoothly enough not to flap."""

    __slots__ = (
        "_flow",
        "_heard",
        "_quick",
        "_silence",
        "_slow",
        "_wanted_for",
        "band",
        "status",
    )

    def __init__(self, silence: float, band: float) -> None:
        self._silence = silence
        self._heard: float | None = None
        self._wanted_for = Debounce()
        self._flow = self._quick = self._slow = 0.0
        self.band = band
        """A smaller flow than this is idle."""
        self.status = "idle"

    def restart(self) -> bool:
        """Forget the flow, and say whether there was one."""
        heard, self._heard = self._heard, None
        return heard is not None

    def add(self, flow: float, drain: float, now: float) -> bool:
        """Take the flow and its effect on the charge; say if the status changed."""
        heard, self._heard, self._flow = self._heard, now, flow
        if heard is None or now - heard > self._silence:
            self._quick, self.status = flow, "idle"
            return self._change(self._wanted(self._quick), drain)
        elapsed = now - heard
        self._quick += (flow - self._quick) * (
            1 - exp(-elapsed / STATUS_FILTER_SECONDS)
        )
        self._slow += (drain - self._slow) * (1 - exp(-elapsed / TIME_FILTER_SECONDS))
        wanted = self._wanted(self._quick)
        if wanted == self.status and self._wanted_for.since is None:
            return False
        seconds = self._wanted_for.seconds(wanted != self.status, now)
        return seconds >= STATUS_HOLD_SECONDS and self._change(wanted, drain)

    @property
    def is_settled(self) -> bool:
        return (
            self._wanted_for.since is None and self._wanted(self._flow) == self.status
        )

    def _change(self, status: str, drain: float) -> bool:
        self.status, self._slow = status, drain
        self._wanted_for.reset()
        return True

    def _wanted(self, flow: float) -> str:
        # Half the band is enough to stay in a status.
        if flow > self.band * (0.5 if self.status == "charging" else 1):
            return "charging"
        if flow < -self.band * (0.5 if self.status == "discharging" else 1):
            return "discharging"
        return "idle"

    def minutes(self, points: float, size: UsableCapacity, status: str) -> float | None:
        """Return how long it takes to move so many points, if that is its status."""
        # By the label alone, no loss is assumed.
        measured = size.efficiency_uncertainty is not None
        rate = size.soc_rate(self._slow) if measured else 100 * self._slow / size.size
        if self.status != status or not rate or (rate > 0) != (status == "charging"):
            return None
        minutes = max(points, 0.0) / abs(rate) * 60
        return minutes if minutes <= LONGEST_MINUTES else None


HARMFUL_C_RATE, HARMFUL_AMPS, HARMFUL_WATTS = 0.01, 1.0, 25.0
"""A smaller charge is within a sensor's error. The last two serve with no capacity."""
PULSE_SECONDS = 12.0
"""A charge that comes in pulses is a charge, if they are no further apart."""
IDLE_AMPS = 0.3
IDLE_C_RATE = 0.01
"""Narrows the idle band for a small battery."""
IDLE_WATTS = 3.0
IDLE_E_RATE = 0.002
"""Widens it for a large one, whose inverter never reads quite zero."""


class FlowStatus(Part):
    """Works in amps and Ah, or in watts and Wh where only those are known."""

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        has = context.capabilities
        self._trend = Trend(context.profile.timeout_seconds, IDLE_AMPS)
        self._flow_key = "current" if has.amps else "power"
        self._reversed = context.settings.reversed_shunt
        self._percent: int | None = None
        self._harmful, self._charged_at = inf, -inf
        self.keys = [
            *STATUS_KEYS,
            *(("current", "remaining_charge") if has.amps else ()),
            *(("power",) if has.watts else ()),
        ]

    @override
    def on_settings(self) -> None:
        if self._reversed != self._context.settings.reversed_shunt:
            self._reversed = not self._reversed
            self._trend.restart()

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        values, key, changed = reading.values, self._flow_key, False
        if key in values and type(flow := values[key]) is float:
            drain = flow if key == "power" or reading.drain is None else reading.drain
            changed = self._trend.add(flow, drain, now)
            if flow > self._harmful:
                self._charged_at = now
        elif key in values:
            changed = self._trend.restart()
        percent = values.get("state_of_charge")
        if type(percent) is float and round(percent) != self._percent:
            self._percent, changed = round(percent), True
        if changed and reading.live:
            self.on_tick(now, wall)

    @override
    def can_wait(self, bands: dict[str, tuple[float, float]]) -> bool:
        return self._trend.is_settled

    def _choose_flow(self, now: float) -> None:
        context, number = self._context, self._context.observations.number
        in_watts = self._flow_key == "power" and number("current") is None
        if number("power") is not None:
            in_watts = context.description.given_in_energy or number("current") is None
        key = "power" if in_watts else "current"
        if key != self._flow_key:
            self._flow_key = key
            self._trend.restart()
            if (flow := number(key)) is not None:
                self._trend.add(flow, flow, now)
        context.note("in_watts", in_watts, now)

    @override
    def on_tick(self, now: float, wall: float) -> None:
        self._choose_flow(now)
        context, trend = self._context, self._trend
        description, number = context.description, context.observations.number
        percent = number("state_of_charge")
        if self._flow_key == "power":
            watt_hours = (value_of(description.energy) or 0) * 1000
            trend.band = max(IDLE_WATTS, watt_hours * IDLE_E_RATE)
            self._harmful = watt_hours * HARMFUL_C_RATE or HARMFUL_WATTS
        else:
            rated = value_of(description.capacity) or inf
            trend.band = min(IDLE_AMPS, rated * IDLE_C_RATE)
            self._harmful = HARMFUL_AMPS if rated == inf else rated * HARMFUL_C_RATE
        flow, pulsed = number(self._flow_key), now - self._charged_at <= PULSE_SECONDS
        taking = None if flow is None else flow > self._harmful or pulsed
        context.note("takes_charge", taking, now)
        values: dict[str, Value] = dict.fromkeys(STATUS_KEYS)
        if flow is not None:
            values["status"] = trend.status
            values["charging"] = trend.status == "charging"
            if (
                size := context.usable_capacity(self._flow_key)
            ) and percent is not None:
                empty, full = context.usable_soc_range
                values["time_to_empty"] = trend.minutes(
                    percent - empty, size, "discharging"
                )
                values["time_to_full"] = trend.minutes(full - percent, size, "charging")
        has = context.capabilities
        if has.amps and "remaining_charge" not in has.keys:
            held = context.usable_capacity("current")
            values["remaining_charge"] = (
                held.size * percent / 100 if held and percent is not None else None
            )
        if description.capacity and not description.given_in_energy:
            values["capacity"] = description.capacity.value
        if description.energy:
            values["capacity_energy"] = description.energy.value
        context.publish_derived(values, now)


class RemainingEnergy(Part):
    """Gives `remaining_energy`, where there is a size or a flow that may bring one."""

    def __init__(self, context: DeviceContext) -> None:
        self._context = context

    @override
    def on_settings(self) -> None:
        context = self._context
        sized = context.capabilities.flow or context.description.energy
        self.keys = ("remaining_energy",) if sized else ()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        if self.keys:
            context, size = self._context, self._context.usable_capacity_kwh
            percent = context.observations.number("state_of_charge")
            energy = size * percent / 100 if size and percent is not None else None
            context.publish_derived({"remaining_energy": energy}, now)
