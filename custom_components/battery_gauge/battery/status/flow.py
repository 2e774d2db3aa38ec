"""The status, the time left and what the battery contains, from its flow."""

from math import inf
from typing import override

from ...model.description import value_of
from ...model.quantities import Value
from ...model.reading import Reading
from ..part import DeviceContext, Part
from .cells import mean_cell_volts
from .flow_filter import FlowFilter, Status

STATUS_KEYS = ("status", "charging", "time_to_empty", "time_to_full")

IDLE_AMPS = 0.3
"""A smaller current is idle. A judgement: above a usual shunt's offset."""
IDLE_C_RATE = 0.01
"""Narrows that band for a small battery, to this fraction of its Ah. A judgement."""
IDLE_WATTS = 3.0
"""A smaller power is idle: about `IDLE_AMPS` at 12 V."""
IDLE_E_RATE = 0.002
"""Widens that band for a large battery, to this fraction of its Wh.

A judgement: an inverter never reads quite zero.
"""
REAL_CHARGE_C_RATE = 0.01
"""A slower charge cannot harm a battery in frost. A judgement: a sensor's error."""
REAL_CHARGE_AMPS = 1.0
"""The same with no known capacity: that rate for 100 Ah."""
REAL_CHARGE_WATTS = 25.0
"""The same for a power: that rate for 2.5 kWh."""
FLOAT_C_RATE = 0.01
"""A smaller discharge on float charge is a shunt's offset or ripple. A judgement."""
FULL_OFFSET_C_RATE = 0.005
"""The same for a full battery whose voltage says nothing. A judgement: half of it."""
PULSE_SECONDS = 12.0
"""Pulses that are no further apart are one charge. A judgement: over two ticks."""


class FlowStatus(Part):
    """Gives the status and the time left, from the current or else from the power."""

    def __init__(self, context: DeviceContext) -> None:
        """Start idle, following the current if there is one."""
        self._context = context
        capabilities = context.capabilities
        self._filter = FlowFilter(context.profile.timeout_seconds, IDLE_AMPS)
        self._flow_key = "current" if capabilities.amps else "power"
        self._sign_is_inverted = context.settings.reversed_shunt
        self._rounded_soc: int | None = None
        self._real_charge_flow = inf
        self._real_charge_at = -inf
        keys = list(STATUS_KEYS)
        if capabilities.amps:
            keys += ["current", "remaining_charge"]
        if capabilities.watts:
            keys.append("power")
        self.keys = keys

    @override
    def on_settings(self) -> None:
        """Restart the filter if the sign of the flow was inverted."""
        is_inverted = self._context.settings.reversed_shunt
        if is_inverted != self._sign_is_inverted:
            self._sign_is_inverted = is_inverted
            self._filter.restart()

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Filter the flow. A new status or whole percent does not wait for the tick."""
        values = reading.values
        key = self._flow_key
        has_changed = False
        if key in values:
            flow = values[key]
            if type(flow) is float:
                effective_flow = reading.energy.effective_amps
                if effective_flow is None or key == "power":
                    effective_flow = flow
                has_changed = self._filter.add(flow, effective_flow, now)
                if flow > self._real_charge_flow:
                    self._real_charge_at = now
            else:
                has_changed = self._filter.restart()
        soc = values.get("state_of_charge")
        if type(soc) is float and round(soc) != self._rounded_soc:
            self._rounded_soc = round(soc)
            has_changed = True
        if has_changed and reading.live:
            self.on_tick(now, wall)

    @override
    def can_wait(self, bands: dict[str, tuple[float, float]]) -> bool:
        """Let readings wait unless the status is about to change."""
        return self._filter.is_settled

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Publish the status, the time left, the remaining charge and the capacity."""
        context = self._context
        self._choose_flow(now)
        self._scale_thresholds()
        flow = context.observations.number(self._flow_key)
        soc = context.observations.number("state_of_charge")
        values: dict[str, Value] = dict.fromkeys(STATUS_KEYS)
        if flow is None:
            context.derived.is_charging = None
        else:
            is_pulsing = now - self._real_charge_at <= PULSE_SECONDS
            context.derived.is_charging = flow > self._real_charge_flow or is_pulsing
            values["status"] = self._filter.status.value
            values["charging"] = self._filter.status is Status.CHARGING
            self._add_time_left(values, soc)
        self._add_contents(values, soc)
        context.publish_derived(values, now)

    def _follows_power(self) -> bool:
        """Return whether the power, and not the current, is the flow to follow."""
        context = self._context
        lacks_current = context.observations.number("current") is None
        if context.observations.number("power") is None:
            return lacks_current and self._flow_key == "power"
        return lacks_current or context.description.given_in_energy

    def _choose_flow(self, now: float) -> None:
        """Change between current and power, if the other has become the better."""
        in_watts = self._follows_power()
        self._context.derived.flow_in_watts = in_watts
        key = "power" if in_watts else "current"
        if key == self._flow_key:
            return
        self._flow_key = key
        self._filter.restart()
        flow = self._context.observations.number(key)
        if flow is not None:
            self._filter.add(flow, flow, now)

    def _scale_thresholds(self) -> None:
        """Set the idle band and the least real charge by the battery's size."""
        description = self._context.description
        if self._flow_key == "power":
            capacity_wh = (value_of(description.energy) or 0) * 1000
            self._filter.idle_band = max(IDLE_WATTS, capacity_wh * IDLE_E_RATE)
            real_charge_watts = capacity_wh * REAL_CHARGE_C_RATE
            self._real_charge_flow = real_charge_watts or REAL_CHARGE_WATTS
        elif capacity_ah := value_of(description.capacity):
            self._filter.idle_band = min(IDLE_AMPS, capacity_ah * IDLE_C_RATE)
            self._real_charge_flow = capacity_ah * REAL_CHARGE_C_RATE
        else:
            self._filter.idle_band = IDLE_AMPS
            self._real_charge_flow = REAL_CHARGE_AMPS

    def _add_time_left(self, values: dict[str, Value], soc: float | None) -> None:
        """Add the minutes to empty or to full, whichever the status leads to."""
        capacity = self._context.usable_capacity(self._flow_key)
        if capacity is None or soc is None:
            return
        empty_soc, full_soc = self._context.usable_soc_range
        minutes_left = self._filter.minutes_left
        if self._filter.status is Status.DISCHARGING and not self._is_on_float():
            values["time_to_empty"] = minutes_left(soc - empty_soc, capacity)
        elif self._filter.status is Status.CHARGING:
            values["time_to_full"] = minutes_left(full_soc - soc, capacity)

    def _is_on_float(self) -> bool:
        """Return whether a charger holds the battery up, despite a tiny discharge."""
        context = self._context
        c_rate = abs(context.c_rate or 0.0)
        chemistry = value_of(context.description.chemistry)
        float_volts = chemistry.float_voltage if chemistry else None
        cell_volts = mean_cell_volts(context)
        if float_volts is None or cell_volts is None:
            return context.is_full and c_rate < FULL_OFFSET_C_RATE
        return cell_volts >= float_volts and c_rate < FLOAT_C_RATE

    def _add_contents(self, values: dict[str, Value], soc: float | None) -> None:
        """Add the capacity, and the remaining charge unless the source reports it."""
        context = self._context
        capabilities = context.capabilities
        if capabilities.amps and "remaining_charge" not in capabilities.keys:
            capacity = context.usable_capacity("current")
            values["remaining_charge"] = None
            if capacity and soc is not None:
                values["remaining_charge"] = capacity.size * soc / 100
        description = context.description
        if description.capacity and not description.given_in_energy:
            values["capacity"] = description.capacity.value
        if description.energy:
            values["capacity_energy"] = description.energy.value


class RemainingEnergy(Part):
    """Gives `remaining_energy`, in kWh."""

    def __init__(self, context: DeviceContext) -> None:
        """Start with no entity."""
        self._context = context

    @override
    def on_settings(self) -> None:
        """Offer the entity if there is a capacity, or a power that may measure one."""
        context = self._context
        may_have_capacity = context.capabilities.watts or context.description.energy
        self.keys = ("remaining_energy",) if may_have_capacity else ()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Publish the state of charge's share of the usable capacity."""
        if not self.keys:
            return
        capacity_kwh = self._context.usable_capacity_kwh
        soc = self._context.observations.number("state_of_charge")
        energy_kwh = None
        if capacity_kwh and soc is not None:
            energy_kwh = capacity_kwh * soc / 100
        self._context.publish_derived({"remaining_energy": energy_kwh}, now)
