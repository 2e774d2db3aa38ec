"""Measure the capacity that a battery delivers, its efficiency and its health."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from statistics import median_high
from typing import Any, NamedTuple, override

from ...model.description import value_of
from ...model.hourly_history import Hour
from ...model.usable_capacity import UsableCapacity
from ..part import DeviceContext, Part
from .capacity_fit import Stretch, fit_capacity
from .stretches import StretchCollector

SAME_AS_LABEL_SHARE = 0.025
"""A capacity within this share of the label is taken for a shunt's own setting.

A judgement: about the error of the measurement.
"""
MAX_SHARE_OF_LABEL = 1.25
"""A judgement: a larger capacity shows a wrong label, and gives no state of health."""
KEPT_MONTHS = 120
"""The months of the trend. A judgement: ten years, a battery's life."""
BASELINE_MONTHS = 3
"""The first months show what the battery was. A judgement: enough for a median."""
SHOWN_CHANGE_SHARE = 0.005
"""A judgement: a smaller change is far within the uncertainty, and is not published."""

_DIGITS = {"measured_capacity": 3, "efficiency": 1, "state_of_health": 1}
"""The decimals of each result."""
_KEYS_THAT_USE_CAPACITY = (
    "remaining_energy",
    "time_to_empty",
    "time_to_full",
    "spare_energy",
)

# A plain alias, since the parser of stores does not look into a `type` statement.
Row = tuple[float, float, float, float, float]


@dataclass(frozen=True, kw_only=True)
class CapacityState:
    """What is stored. A row has the fields of a `Stretch`."""

    energy: list[Row] = field(default_factory=list)
    """The latest stretches of the power, in Wh."""
    charge: list[Row] = field(default_factory=list)
    """The latest stretches of the current, in Ah."""
    months: dict[str, tuple[float, float | None, float | None]] = field(
        default_factory=dict
    )
    """Each month's last capacity (kWh), efficiency (%) and state of health (%)."""


class Basis(StrEnum):
    """Where the state of charge comes from, against which the capacity is measured."""

    GAUGE = "gauge"
    """Our own count."""
    SETTING = "setting"
    """A shunt's count against a capacity that was typed into it."""
    SOURCE = "source_charge"
    """A BMS's own estimate. Only this is independent of the label."""


class Efficiency(NamedTuple):
    """A round-trip efficiency and its uncertainty, as fractions."""

    value: float
    uncertainty: float


class _Result(NamedTuple):
    """A measured value, with its uncertainty in the same unit."""

    value: float
    uncertainty: float


class Capacity(Part):
    """Publish `measured_capacity`, `efficiency` and, for a BMS, `state_of_health`.

    Other parts use the measured capacity only if its basis is `Basis.SOURCE`.
    """

    def __init__(self, context: DeviceContext, stored: CapacityState) -> None:
        """Continue from the stored stretches."""
        self._context = context
        capabilities = context.capabilities
        self._has_current = "current" in capabilities.keys
        # Only another integration's battery may have a BMS; our monitors are shunts.
        self.may_have_bms = context.profile.is_virtual and capabilities.own_soc
        lacks_health = "state_of_health" not in capabilities.keys
        self.measures_health = self.may_have_bms and self._has_current and lacks_health
        self._start_from(stored)

    def _start_from(self, stored: CapacityState) -> None:
        self._collectors = {
            "power": StretchCollector(Stretch(*row) for row in stored.energy),
            "current": StretchCollector(Stretch(*row) for row in stored.charge),
        }
        self.months = dict(stored.months)
        """What was last measured live in each month, as in `CapacityState`."""
        self.basis = Basis.SOURCE
        self.uncertainty: float | None = None
        """That of the measured kWh, as a fraction. None while they are unknown."""
        self._yearly_efficiency: Efficiency | None = None
        self._published: dict[str, Any] = {}

    @override
    def on_settings(self) -> None:
        """Measure again, since the label may have changed."""
        self._measure()

    @override
    def on_battery_replaced(self) -> None:
        """Forget the old battery's stretches and trend."""
        self._start_from(CapacityState())

    @override
    def on_connection(self, connected: bool) -> None:
        """Let no stretch span a gap."""
        for collector in self._collectors.values():
            collector.interrupt()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Sample both flows, and measure again when a stretch is complete."""
        context = self._context
        soc = context.trusted_soc
        kilowatt_hours = context.capacity_kwh
        labels = {
            "power": 1000 * kilowatt_hours if kilowatt_hours else None,
            "current": context.capacity_ah,
        }
        has_new_stretch = False
        for key, collector in self._collectors.items():
            flow = context.observations.number(key)
            if flow is None or soc is None or context.derived.flow_only_charges:
                collector.interrupt()
            elif collector.add(flow, soc, labels[key], now, wall):
                has_new_stretch = True
        if has_new_stretch:
            self._measure(wall)

    def learn_from(self, key: str, hours: Mapping[int, Hour], wall: float) -> None:
        """Add the hourly history of the `power` or the `current`, and measure again."""
        self._collectors[key].prepend(hours, self._context.replaced_at or 0.0)
        self._measure(wall)

    def set_yearly_efficiency(self, efficiency: Efficiency | None) -> None:
        """Publish the round trip of the last year, if known, in place of the fit's."""
        if efficiency != self._yearly_efficiency:
            self._yearly_efficiency = efficiency
            self._measure()

    @property
    def share_of_past(self) -> float | None:
        """Return the capacity in % of that of its first months. None if not known."""
        capacities = [capacity for capacity, _, _ in self.months.values()]
        earlier = capacities[:-1][:BASELINE_MONTHS]
        present: float | None = self._published.get("measured_capacity")
        if present is None or not any(earlier):
            return None
        return 100 * present / median_high(earlier)

    def report(self) -> dict[str, Any]:
        """Return the results, with their uncertainties."""
        return dict(self._published)

    @override
    def dump(self) -> dict[str, Any]:
        """Return the stretches and the trend, for the store."""
        state = CapacityState(
            energy=self._rows("power"),
            charge=self._rows("current"),
            months=dict(self.months),
        )
        return {"capacity": state}

    def _rows(self, key: str) -> list[Row]:
        """Return a flow's stretches as plain tuples."""
        return [(*stretch,) for stretch in self._collectors[key].stretches]

    def _fit(self, key: str) -> UsableCapacity | None:
        stretches = list(self._collectors[key].stretches)
        return fit_capacity(stretches, at_battery=self._has_current)

    def _measure(self, wall: float | None = None) -> None:
        """Fit and publish the results. With a Unix time, add them to the trend too."""
        context = self._context
        energy = self._fit("power")
        charge = self._fit("current")
        basis = self._basis(charge)
        # A gauge counts against the label until it has measured the capacity itself.
        gauge_health = context.observations.number("state_of_health")
        if basis is Basis.GAUGE and gauge_health is None:
            energy = None
        self.basis = basis
        self.uncertainty = energy.uncertainty if energy else None
        is_used = basis is Basis.SOURCE
        context.measured = {"power": energy, "current": charge} if is_used else {}

        self._published = {"capacity_basis": basis.value if energy or charge else None}
        self._publish("measured_capacity", _kilowatt_hours(energy), basis)
        self._publish("efficiency", _efficiency(energy, self._yearly_efficiency), basis)
        if self.measures_health:
            health = self._health(energy, charge) if is_used else None
            self._publish("state_of_health", health, basis)
            context.derived.measured_health = self._published["state_of_health"]
        source = "measured" if is_used and energy else None
        for key in _KEYS_THAT_USE_CAPACITY:
            context.publisher.set_attribute(key, "capacity_source", source)
        if wall and energy:
            self._record_month(wall)

    def _basis(self, charge: UsableCapacity | None) -> Basis:
        """Return where the state of charge comes from, given the measured Ah."""
        context = self._context
        if not context.capabilities.own_soc:
            return Basis.GAUGE
        if not context.profile.is_virtual:
            return Basis.SETTING
        label_ah = context.capacity_ah if self._has_current else None
        if label_ah is None or charge is None:
            return Basis.SOURCE
        is_label = abs(charge.size - label_ah) < SAME_AS_LABEL_SHARE * label_ah
        return Basis.SETTING if is_label else Basis.SOURCE

    def _health(
        self, energy: UsableCapacity | None, charge: UsableCapacity | None
    ) -> _Result | None:
        """Return the capacity in % of the label, compared in the label's own unit."""
        battery = self._context.description
        if battery.given_in_energy:
            measured = energy
            label = 1000 * (value_of(battery.energy) or 0.0)
        else:
            measured = charge
            label = value_of(battery.rated_capacity) or 0.0
        if measured is None or measured.size > MAX_SHARE_OF_LABEL * label:
            return None
        health = 100 * measured.size / label
        return _Result(health, health * measured.uncertainty)

    def _publish(self, key: str, result: _Result | None, basis: Basis) -> None:
        """Publish a result, with its uncertainty to one significant digit."""
        value = None
        uncertainty = None
        attributes = {}
        if result:
            value = round(result.value, _DIGITS[key])
            uncertainty = float(f"{result.uncertainty:.1g}")
            attributes = {"uncertainty": uncertainty, "basis": basis.value}
        self._published[key] = value
        self._published[f"{key}_uncertainty"] = uncertainty
        # Without a power only the health can be measured, so the rest get no entity.
        if key != "state_of_health" and not self._context.capabilities.watts:
            return
        self._context.publisher.set_value(key, value, SHOWN_CHANGE_SHARE)
        self._context.publisher.annotate(key, attributes)

    def _record_month(self, wall: float) -> None:
        """Keep the published results as those of the present month."""
        month = f"{datetime.fromtimestamp(wall, UTC):%Y-%m}"
        self.months[month] = (
            self._published["measured_capacity"],
            self._published["efficiency"],
            self._published.get("state_of_health"),
        )
        self.months = dict(sorted(self.months.items())[-KEPT_MONTHS:])


def _kilowatt_hours(energy: UsableCapacity | None) -> _Result | None:
    """Return a capacity that was measured in Wh as kWh."""
    if energy is None:
        return None
    kilowatt_hours = energy.size / 1000
    return _Result(kilowatt_hours, kilowatt_hours * energy.uncertainty)


def _efficiency(
    energy: UsableCapacity | None, yearly: Efficiency | None
) -> _Result | None:
    """Return the round-trip efficiency (%), or None while it is only the default."""
    if yearly:
        return _Result(100 * yearly.value, 100 * yearly.uncertainty)
    if energy is None or not energy.efficiency_uncertainty:
        return None
    return _Result(100 * energy.efficiency, 100 * energy.efficiency_uncertainty)
