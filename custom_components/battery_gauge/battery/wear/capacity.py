"""Measures what a battery delivers, and its health where that can be told."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, override

from ...model.description import value_of
from ...model.hourly_history import Hour
from ...model.usable_capacity import UsableCapacity
from ..part import DeviceContext, Part
from .capacity_fit import (
    KEPT_STRETCHES,
    MIN_STRETCH_SOC_CHANGE,
    NEAR_FULL_SOC,
    STRETCH_SOC_CHANGE,
    Stretch,
    fit_capacity,
    hourly_stretches,
)

JUMP_POINTS, JUMP_SHARE = 2.5, 0.6
"""A step that differs this much from what flowed is the BMS correcting itself."""
TURN_SECONDS, LONGEST_STEP = 1800.0, 12 * 3600.0
"""A charge that stands this long and then turns may have rested at a limit."""
LONGEST_PAUSE = 200.0
ONLY_THE_SETTING = 0.025
KEPT_MONTHS = 120
SHOWN_CHANGE = 0.005

# A plain alias, since the parser of stores does not look into a `type` statement.
Row = tuple[float, float, float, float, float]


@dataclass(frozen=True, kw_only=True)
class CapacityState:
    """What is stored."""

    energy: list[Row] = field(default_factory=list)
    charge: list[Row] = field(default_factory=list)
    """The last stretches, in Wh and in Ah."""
    months: dict[str, tuple[float, float | None, float | None]] = field(
        default_factory=dict
    )
    """Each month's last capacity, efficiency and health."""


class _Stretches:
    """Cuts one flow into stretches, from one change of the charge to another."""

    def __init__(self, stored: list[Row]) -> None:
        self.kept = deque((Stretch(*row) for row in stored), maxlen=KEPT_STRETCHES)
        self._last: tuple[float, float, float] | None = None
        self._edge: tuple[float, float] | None = None
        """Where the charge truly was when it last changed, and which way it went."""
        self._run, self._step = [0.0] * 4, [0.0] * 3
        """Points, in, out and hours. The last three of those since the last change."""

    def add(
        self, flow: float, charge: float, size: float | None, now: float, wall: float
    ) -> bool:
        """Say whether a stretch was completed."""
        last, self._last = self._last, (now, flow, charge)
        if last is None or now - last[0] > LONGEST_PAUSE:
            self._edge = None
            return self._close(wall)
        hours, step = (now - last[0]) / 3600, self._step
        step[last[1] < 0] += abs(last[1]) * hours
        step[2] += hours
        if not (moved := charge - last[2]):
            return False
        # A rounded charge changes half a step before it gets there.
        way = 1.0 if moved > 0 else -1.0
        level = charge - way * min(abs(moved), 1.0) / 2
        edge, self._edge, self._step = self._edge, (level, way), [0.0] * 3
        if edge is None:
            return False
        points, seconds = level - edge[0], 3600 * step[2]
        flowed = 100 * (step[0] - step[1]) / size if size else points
        if (
            max(charge, last[2]) > NEAR_FULL_SOC
            or seconds > (LONGEST_STEP if way == edge[1] else TURN_SECONDS)
            or abs(points - flowed) > JUMP_POINTS + JUMP_SHARE * abs(flowed)
        ):
            return self._close(wall)
        self._run = [a + b for a, b in zip(self._run, (points, *step), strict=True)]
        return abs(self._run[0]) >= STRETCH_SOC_CHANGE and self._close(wall)

    def interrupt(self) -> None:
        self._last = None

    def _close(self, wall: float) -> bool:
        run, self._run = self._run, [0.0] * 4
        if enough := abs(run[0]) >= MIN_STRETCH_SOC_CHANGE:
            self.kept.append(Stretch(float(round(wall)), *(round(n, 3) for n in run)))
        return enough

    def prepend(self, hours: Mapping[int, Hour], since: float) -> None:
        """Add what the statistics have from before the first stretch."""
        first = (
            self.kept[0].end - 3600 * self.kept[0].hours if self.kept else float("inf")
        )
        older = [
            Stretch(*(round(n, 3) for n in one))
            for one in hourly_stretches(hours)
            if since + 3600 * one.hours <= one.end <= first
        ]
        self.kept = deque([*older, *self.kept], maxlen=KEPT_STRETCHES)


class Capacity(Part):
    """Gives `measured_capacity`, `efficiency` and perhaps `state_of_health`.

    All of them rest on the source's own charge. They are left out of its sums where
    that charge is only counted from the same current and a typed capacity.
    """

    def __init__(self, context: DeviceContext, stored: CapacityState) -> None:
        self._context = context
        has = context.capabilities
        # Only another integration's battery may have a BMS; our monitors are shunts.
        self._gives_health = (
            context.profile.is_virtual
            and has.own_soc
            and "current" in has.keys
            and "state_of_health" not in has.keys
        )
        self._start_from(stored)

    def _start_from(self, stored: CapacityState) -> None:
        self._flows = {
            "power": _Stretches(stored.energy),
            "current": _Stretches(stored.charge),
        }
        self._months = dict(stored.months)
        self._figures: dict[str, Any] = {}

    @override
    def on_settings(self) -> None:
        self._measure()

    @override
    def on_battery_replaced(self) -> None:
        self._start_from(CapacityState())

    @override
    def on_connection(self, connected: bool) -> None:
        for stretches in self._flows.values():
            stretches.interrupt()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        context, news = self._context, False
        energy, charge = context.capacity_kwh, context.trusted_soc
        sizes = {"power": energy and 1000 * energy, "current": context.capacity_ah}
        for key, stretches in self._flows.items():
            if (flow := context.observations.number(key)) is None or charge is None:
                stretches.interrupt()
            else:
                news |= stretches.add(flow, charge, sizes[key], now, wall)
        if news:
            self._measure(wall)

    def learn_from(self, key: str, hours: Mapping[int, Hour], wall: float) -> None:
        """Take the statistics of the power or the current."""
        self._flows[key].prepend(hours, self._context.replaced_at or 0.0)
        self._measure(wall)

    def _basis(self, amp_hours: UsableCapacity | None) -> str:
        context = self._context
        if not context.capabilities.own_soc:
            return "gauge"
        label = context.capacity_ah if "current" in context.capabilities.keys else None
        same = (
            label and amp_hours and abs(amp_hours.size / label - 1) < ONLY_THE_SETTING
        )
        return "setting" if same or not context.profile.is_virtual else "source_charge"

    def _measure(self, wall: float | None = None) -> None:
        context, publisher = self._context, self._context.publisher
        at_battery = "current" in context.capabilities.keys
        energy, amp_hours = (
            fit_capacity(list(one.kept), at_battery=at_battery)
            for one in self._flows.values()
        )
        basis = self._basis(amp_hours)
        # A gauge's charge follows from the label until it has measured the capacity.
        if basis == "gauge" and context.observations.number("state_of_health") is None:
            energy = None
        used = basis == "source_charge"
        context.measured = {"power": energy, "current": amp_hours} if used else {}
        figures: dict[str, tuple[float, float] | None] = dict.fromkeys(
            ("measured_capacity", "efficiency")
        )
        if energy:
            size = energy.size / 1000
            figures["measured_capacity"] = size, size * energy.uncertainty
        if energy and energy.efficiency_uncertainty:
            figures["efficiency"] = (
                100 * energy.efficiency,
                100 * energy.efficiency_uncertainty,
            )
        if self._gives_health:
            figures["state_of_health"] = (
                self._health(energy, amp_hours) if used else None
            )
        self._figures = {"capacity_basis": basis if energy or amp_hours else None}
        for key, found in figures.items():
            digits = 3 if key == "measured_capacity" else 1
            value = found and round(found[0], digits)
            error = found and float(f"{found[1]:.1g}")
            self._figures |= {key: value, f"{key}_uncertainty": error}
            publisher.set_value(key, value, SHOWN_CHANGE)
            publisher.annotate(
                key, {"uncertainty": error, "basis": basis} if found else {}
            )
        if self._gives_health:
            context.note("state_of_health", self._figures["state_of_health"], 0.0)
        for key in (
            "remaining_energy",
            "time_to_empty",
            "time_to_full",
            "spare_energy",
        ):
            publisher.set_attribute(
                key, "capacity_source", "measured" if used and energy else None
            )
        if wall and energy:
            shown = self._figures
            month = f"{datetime.fromtimestamp(wall, UTC):%Y-%m}"
            self._months[month] = (
                shown["measured_capacity"],
                shown["efficiency"],
                shown.get("state_of_health"),
            )
            self._months = dict(sorted(self._months.items())[-KEPT_MONTHS:])

    def _health(
        self, energy: UsableCapacity | None, amp_hours: UsableCapacity | None
    ) -> tuple[float, float] | None:
        described = self._context.description
        found, label = amp_hours, value_of(described.rated_capacity)
        if described.given_in_energy:
            found, label = energy, 1000 * (value_of(described.energy) or 0.0)
        if not found or not label or found.size > 1.25 * label:
            return None
        return 100 * found.size / label, 100 * found.size / label * found.uncertainty

    def report(self) -> dict[str, Any]:
        """Return the figures, with their uncertainties and each month's."""
        names = ("measured_capacity", "efficiency", "state_of_health")
        trend = [
            {"month": month, **dict(zip(names, figures, strict=True))}
            for month, figures in self._months.items()
        ]
        return self._figures | {"capacity_trend": trend}

    @override
    def dump(self) -> dict[str, Any]:
        energy, charge = (
            [(s.end, s.soc_change, s.charged, s.discharged, s.hours) for s in one.kept]
            for one in self._flows.values()
        )
        state = CapacityState(energy=energy, charge=charge, months=dict(self._months))
        return {"capacity": state}
