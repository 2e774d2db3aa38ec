"""Lifetime energy totals, from every sample and from the device's counters."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from math import inf

from ..model.profile import Profile
from ..model.reading import Counter, Reading
from ..model.supply import Supply
from .gaps import MOST_GAPS, SHORTEST_GAP, Gap, Lump
from .integrator import Anchor, Integrator
from .outputs import Outputs

CHARGED, DISCHARGED, SOLAR = "energy_charged", "energy_discharged", "solar_energy"
ENERGY_KEYS = (CHARGED, DISCHARGED, SOLAR)
WATT_SECONDS_PER_KWH = 3.6e6
CLOCK_SETTLES_WITHIN = 900.0
"""A machine with no real-time clock may start in the past, and be corrected later."""


@dataclass(frozen=True, kw_only=True)
class EnergyState:
    """The totals with the counters that they go with, so that the two never part."""

    totals: dict[str, float] = field(default_factory=dict)
    uncycled: float = 0.0
    uncycled_energy: float = 0.0
    """Ah and kWh that were discharged while the capacity was unknown."""
    net: Anchor | None = None
    daily: Anchor | None = None
    wall: float | None = None
    """When power was last heard."""
    gaps: list[Gap] = field(default_factory=list)

    def __post_init__(self) -> None:
        known = self.totals.keys() <= {*ENERGY_KEYS, "cycles"}
        if not known or not all(total >= 0 for total in self.totals.values()):
            raise ValueError("not a total")


class EnergyTotals:
    """Accounts for energy. It never extrapolates: a gap gets what a counter proves."""

    def __init__(
        self,
        profile: Profile,
        supply: Supply,
        outputs: Outputs,
        stored: EnergyState | None,
    ) -> None:
        stored = stored or EnergyState()
        self._outputs = outputs
        self._limit = profile.silence
        self._keeps_gaps = profile.has_log
        self._counts_watts = supply.watts
        self._power = Integrator(self._limit)
        self._solar = Integrator(self._limit)
        self._current = Integrator(self._limit)
        self._base = {CHARGED: 0.0, DISCHARGED: 0.0} if supply.watts else {}
        """The totals, less what the integrators hold."""
        self._base |= stored.totals
        self._shown = 0.0
        self._cycled_amp_hours = -stored.uncycled
        self._cycled_energy = self._base.get(DISCHARGED, 0.0) - stored.uncycled_energy
        self._net, self._daily, self._wall = stored.net, stored.daily, stored.wall
        self._net_heard = self._daily_heard = self._first_heard = -inf
        self.gaps = deepcopy(stored.gaps)
        self._returned: Gap | None = None

    def take(
        self,
        reading: Reading,
        volts: float | None,
        amps: float | None,
        now: float,
        wall: float,
    ) -> None:
        """Take a reading, with the newest voltage and current from any."""
        if (watts := reading.number("power")) is not None:
            self._current.add(amps or 0.0, now, reading.provisional)
            self._add_power(watts, reading, now, wall)
        elif not self._counts_watts and amps is not None:
            self._current.add(amps, now, reading.provisional)
        if (solar := reading.number("solar_power")) is not None:
            self._solar.add(solar, now)
            if SOLAR not in self._base:
                self._base[SOLAR] = 0.0
                self._outputs.save()
        if volts is not None and reading.net_counter:
            self._add_net_counter(reading.net_counter, volts, now, wall)
        if volts is not None and reading.solar_counter:
            self._add_solar_counter(reading.solar_counter, volts, now, wall)

    def _add_power(
        self, watts: float, reading: Reading, now: float, wall: float
    ) -> None:
        heard = self._power.heard
        if self._power.add(watts, now, reading.provisional):
            self._return_from_silence(now - heard, reading.net_counter, now, wall)
        elif now - self._first_heard < CLOCK_SETTLES_WITHIN and self._wall:
            self._notice_clock_step(self._wall + now - heard, wall)
        self._wall = wall

    def _add_net_counter(
        self, counter: Counter, volts: float, now: float, wall: float
    ) -> None:
        anchor, heard = self._net, self._net_heard
        self._net = Anchor(counter.value, counter.unit, counter.uptime, volts, wall)
        self._net_heard = now
        if anchor and now - heard > self._limit and self._power.missed(heard, now):
            change = anchor.net_change(counter, now - heard, wall)
            self._cycled_amp_hours -= max(-change, 0.0)
            key = CHARGED if change > 0 else DISCHARGED
            self._bridge(key, anchor.kilowatt_hours(change, volts))
            if self._returned:
                self._returned.net_charge = change

    def _add_solar_counter(
        self, counter: Counter, volts: float, now: float, wall: float
    ) -> None:
        anchor, heard = self._daily, self._daily_heard
        self._daily = Anchor(counter.value, counter.unit, None, volts, wall)
        self._daily_heard = now
        if anchor and now - heard > self._limit and self._solar.missed(heard, now):
            change = anchor.daily_change(counter)
            self._bridge(SOLAR, anchor.kilowatt_hours(change, volts))

    def _bridge(self, key: str, kilowatt_hours: float) -> None:
        self._outputs.log.debug(
            "Bridged a gap with %.6f kWh of %s", kilowatt_hours, key
        )
        if kilowatt_hours:
            self._base[key] = self._base.get(key, 0.0) + kilowatt_hours
            self._outputs.save()
            if self._returned:
                self._returned.lumps[key] = Lump(kilowatt_hours, self.totals[key])

    def _return_from_silence(
        self, seconds: float, counter: Counter | None, now: float, wall: float
    ) -> None:
        if self._first_heard == -inf:
            self._first_heard = now
        if not self._keeps_gaps:
            return
        if self._wall is None:
            seconds = wall
        elif seconds == inf:
            by_device = self._net and counter and self._net.elapsed(counter, inf, wall)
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
        self._outputs.save()

    def interrupt(self) -> None:
        """Integrate nothing between the last sample and the next."""
        for integrator in (self._power, self._solar, self._current):
            integrator.interrupt()

    def forget_counters(self) -> None:
        """Start bridging afresh, since the counters now mean something else."""
        self._net = self._daily = None

    @property
    def totals(self) -> dict[str, float]:
        totals = dict(self._base)
        for key, watt_seconds in (
            (CHARGED, self._power.positive),
            (DISCHARGED, self._power.negative),
            (SOLAR, self._solar.positive),
        ):
            if key in totals:
                totals[key] += watt_seconds / WATT_SECONDS_PER_KWH
        return totals

    def note_shown(self, totals: Mapping[str, float]) -> None:
        self._shown = _energy_in(totals)

    @property
    def unshown(self) -> float:
        """kWh that the entities do not show yet."""
        return _energy_in(self.totals) - self._shown

    def _uncycled(self) -> tuple[float, float]:
        amp_hours = self._current.negative / 3600 - self._cycled_amp_hours
        return amp_hours, self.totals.get(DISCHARGED, 0.0) - self._cycled_energy

    def _cycles(self, amp_hours: float | None, energy: float | None) -> float | None:
        for discharged, size in zip(self._uncycled(), (amp_hours, energy), strict=True):
            if size:
                return self._base.get("cycles", 0.0) + max(discharged, 0.0) / size
        return None

    def count_cycles(self, amp_hours: float | None, energy: float | None) -> None:
        """Turn what was discharged into cycles of this size, in Ah or else in kWh."""
        if (cycles := self._cycles(amp_hours, energy)) is not None:
            self._base["cycles"] = cycles
            self._cycled_amp_hours = self._current.negative / 3600
            self._cycled_energy = self.totals.get(DISCHARGED, 0.0)

    def dump(self, amp_hours: float | None, energy: float | None) -> EnergyState:
        totals, uncycled = self.totals, self._uncycled()
        if (cycles := self._cycles(amp_hours, energy)) is not None:
            totals["cycles"], uncycled = cycles, (0.0, 0.0)
        return EnergyState(
            totals=totals,
            uncycled=uncycled[0],
            uncycled_energy=uncycled[1],
            net=self._net,
            daily=self._daily,
            wall=self._wall,
            gaps=deepcopy(self.gaps),
        )


def _energy_in(totals: Mapping[str, float]) -> float:
    return sum(totals.get(key, 0.0) for key in ENERGY_KEYS)
