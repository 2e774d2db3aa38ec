"""Lifetime energy totals, from every sample and from the device's counters."""

from collections.abc import Mapping
from math import inf
from typing import Any

from ..model.profile import Profile
from ..model.reading import Counter, Reading
from .gaps import MOST_GAPS, SHORTEST_GAP, Gap, Lump
from .integrator import Anchor, Integrator
from .stored import number, optional_number

CHARGED, DISCHARGED, SOLAR = "energy_charged", "energy_discharged", "solar_energy"
ENERGY_KEYS = (CHARGED, DISCHARGED, SOLAR)
WATT_SECONDS_PER_KWH = 3.6e6
CLOCK_SETTLES_WITHIN = 900.0
"""A machine with no real-time clock may start in the past, and be corrected later."""


class Ledger:
    """Accounts for energy. It never extrapolates: a gap gets what a counter proves."""

    def __init__(self, profile: Profile, stored: Mapping[str, Any]) -> None:
        self._limit = profile.silence
        self._keeps_gaps = profile.has_log
        self._power = Integrator(self._limit)
        self._solar = Integrator(self._limit)
        self._current = Integrator(self._limit)
        self._totals = {CHARGED: 0.0, DISCHARGED: 0.0} | {
            key: number(total) for key, total in stored.get("totals", {}).items()
        }
        if min(self._totals.values()) < 0:
            raise ValueError("negative total")
        self._uncycled = number(stored.get("uncycled", 0))
        self._net = Anchor.load(stored.get("net"))
        self._daily = Anchor.load(stored.get("daily"))
        self._wall = optional_number(stored.get("wall"))
        self.gaps = [Gap.load(gap) for gap in stored.get("gaps", ())]
        self._returned: Gap | None = None
        self._first_heard = inf
        self.unsaved = False

    def add_power(
        self,
        watts: float,
        amps: float,
        reading: Reading,
        now: float,
        wall: float,
    ) -> None:
        heard = self._power.heard
        self._current.add(amps, now, reading.provisional)
        if self._power.add(watts, now, reading.provisional):
            self._return_from_silence(now - heard, reading.net_counter, now, wall)
        elif now - self._first_heard < CLOCK_SETTLES_WITHIN and self._wall:
            self._notice_clock_step(self._wall + now - heard, wall)
        self._wall = wall

    def add_solar(self, watts: float, now: float) -> None:
        self._solar.add(watts, now)
        if SOLAR not in self._totals:
            self._totals[SOLAR] = 0.0
            self.unsaved = True

    def add_net_counter(
        self, counter: Counter, volts: float, now: float, wall: float
    ) -> None:
        anchor = self._net
        self._net = Anchor(
            counter.value, counter.unit, counter.uptime, volts, wall, now
        )
        if anchor and now - anchor.heard > self._limit:
            if not self._power.missed(anchor.heard, now):
                return
            change = anchor.net_change(counter, now, wall)
            self._uncycled += max(-change, 0.0)
            key = CHARGED if change > 0 else DISCHARGED
            self._bridge(key, anchor.kilowatt_hours(change, volts))
            if self._returned:
                self._returned.net_charge = change

    def add_solar_counter(
        self, counter: Counter, volts: float, now: float, wall: float
    ) -> None:
        anchor = self._daily
        self._daily = Anchor(counter.value, counter.unit, None, volts, wall, now)
        silent = anchor and now - anchor.heard > self._limit
        if anchor and silent and self._solar.missed(anchor.heard, now):
            change = anchor.daily_change(counter)
            self._bridge(SOLAR, anchor.kilowatt_hours(change, volts))

    def _bridge(self, key: str, kilowatt_hours: float) -> None:
        if kilowatt_hours:
            self._settle()
            self._totals[key] = self._totals.get(key, 0.0) + kilowatt_hours
            self.unsaved = True
            if self._returned:
                self._returned.lumps[key] = Lump(kilowatt_hours, self._totals[key])

    def _return_from_silence(
        self, seconds: float, counter: Counter | None, now: float, wall: float
    ) -> None:
        self._first_heard = min(self._first_heard, now)
        if not self._keeps_gaps:
            return
        if self._wall is None:
            seconds = wall
        elif seconds == inf:
            by_device = self._net and counter and self._net.elapsed(counter, now, wall)
            seconds = min(by_device or inf, wall - self._wall)
        self._returned = Gap.between(wall - seconds, wall)
        if seconds >= SHORTEST_GAP:
            self._keep(self._returned)

    def _notice_clock_step(self, expected: float, wall: float) -> None:
        """Treat the hours that a late clock skips as the absence they really were."""
        if self._returned and wall - expected >= SHORTEST_GAP:
            early = self._returned
            gap = Gap.between(expected if early.start else 0.0, wall)
            gap.lumps, gap.net_charge = early.lumps, early.net_charge
            early.lumps, early.net_charge = {}, 0.0
            if not early.start:
                self.gaps = [other for other in self.gaps if other is not early]
            self._returned = gap
            self._keep(gap)

    def _keep(self, gap: Gap) -> None:
        self.gaps = [*self.gaps, gap][-MOST_GAPS:]
        self.unsaved = True

    def interrupt(self) -> None:
        """Integrate nothing between the last sample and the next."""
        for integrator in (self._power, self._solar, self._current):
            integrator.interrupt()

    def forget_counters(self) -> None:
        """Start bridging afresh, since the counters now mean something else."""
        self._net = self._daily = None

    def resume(self, key: str, total: float) -> None:
        """Go on from a total that was shown before the store was lost."""
        self._totals[key] = max(self._totals.get(key, 0.0), total)

    @property
    def unsettled(self) -> float:
        """kWh that flowed since the totals were last worked out."""
        flowed = self._power.positive + self._power.negative + self._solar.positive
        return flowed / WATT_SECONDS_PER_KWH

    def _settle(self) -> None:
        totals, power = self._totals, self._power
        totals[CHARGED] += power.positive / WATT_SECONDS_PER_KWH
        totals[DISCHARGED] += power.negative / WATT_SECONDS_PER_KWH
        if SOLAR in totals:
            totals[SOLAR] += self._solar.positive / WATT_SECONDS_PER_KWH
        self._uncycled += self._current.negative / 3600
        power.positive = power.negative = 0.0
        self._solar.positive = self._current.negative = 0.0

    def dump(self, capacity: float | None) -> dict[str, Any]:
        """Return the totals with the counters they go with, so they never part."""
        self._settle()
        self.unsaved = False
        if capacity:
            cycles = self._totals.get("cycles", 0.0) + self._uncycled / capacity
            self._totals["cycles"], self._uncycled = cycles, 0.0
        return {
            "totals": dict(self._totals),
            "uncycled": self._uncycled,
            "net": self._net and self._net.dump(),
            "daily": self._daily and self._daily.dump(),
            "wall": self._wall,
            "gaps": [gap.dump() for gap in self.gaps],
        }
