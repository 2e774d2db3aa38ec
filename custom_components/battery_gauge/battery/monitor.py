"""One battery: merges readings, ages them, and derives all that follows from them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from typing import Any

from ..model.profile import Profile
from ..model.quantities import COMMON, Value
from ..model.reading import Event, Reading
from .display import Display
from .energy import Ledger
from .milestones import Milestones
from .settings import Settings
from .trend import Trend
from .warnings import Warnings

TICK_SECONDS = 5.0
"""How often `tick` is called."""
RECONNECT_GRACE = 20.0
"""A device needs about 8 s to broadcast again after a connection."""
CAPACITY_FROM_PERCENT = 10
"""Below this, remaining charge over a whole percent is too coarse to give capacity."""

_WITH_CURRENT = ("power", "status", "charging", "time_to_empty", "time_to_full")


class Monitor:
    """Knows no vendor. `changed` is called with each key whose state changed."""

    def __init__(
        self,
        profile: Profile,
        settings: Settings,
        stored: Mapping[str, Any],
        changed: Callable[[str], None],
        announce: Callable[[Event], None],
    ) -> None:
        self.profile = profile
        self.settings = settings
        self._announce = announce
        self.display = display = Display(profile, settings.publish_interval, changed)
        display.hold("connected", False)
        self.warnings = Warnings(
            profile, settings, display, announce, stored.get("warnings", {})
        )
        self._trend = Trend(profile.silence)
        self.ledger: Ledger | None = None
        self._milestones: Milestones | None = None
        if profile.is_battery and "current" in profile.keys:
            self.ledger = Ledger(profile, stored.get("energy", {}))
            self._milestones = Milestones(
                display, profile.silence, stored.get("milestones", {})
            )
            if stored.get("reversed_shunt") != settings.reversed_shunt:
                self.ledger.forget_counters()
        if profile.sleeps:
            display.restore(stored.get("values", {}))
        self.connected = self._sends_capacity = False
        self._silent_at = self._excused_until = self._derive_at = -inf
        self._own_power_until = -inf
        self._derived_from: tuple[float | None, float | None] = (None, None)
        self._rated_voltage: float | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        """The quantities that this battery is sure to have."""
        keys = self.profile.keys
        if self.ledger:
            return (*keys, *_WITH_CURRENT, "remaining_charge", "cycles")
        return (*keys, "last_heard") if self.profile.sleeps else keys

    @property
    def unsaved(self) -> bool:
        """Something changed that a crash must not lose."""
        return self.warnings.unsaved or bool(self.ledger and self.ledger.unsaved)

    def take(self, reading: Reading, now: float, wall: float) -> None:
        profile, display, values = self.profile, self.display, reading.values
        # One tick early, so that the limit holds however the ticks fall.
        silent_at = now + profile.silence - TICK_SECONDS
        if profile.sleeps and reading.live:
            values["last_heard"] = wall
        if self.ledger:
            self._account(self.ledger, reading, now, wall)
        if reading.lifetime is not None:
            display.sample(values, now, now + reading.lifetime)
        else:
            display.sample(values, now, inf if profile.sleeps else silent_at)
        if reading.attributes:
            for key, attributes in reading.attributes.items():
                display.annotate(key, attributes)
        if profile.is_battery:
            self._judge(values, now, wall)
            if reading.weakest_charge is not None:
                self.warnings.judge_charge(reading.weakest_charge, now, may_clear=False)
        if self.ledger and reading.live:
            self._derive(now, silent_at)
        if reading.alarms:
            self.warnings.report(reading.alarms)
        for event in reading.events:
            self._announce(event)
        if reading.live:
            self._silent_at = silent_at
            if not self.connected:
                self.connected = True
                display.hold("connected", True)

    def _account(
        self, ledger: Ledger, reading: Reading, now: float, wall: float
    ) -> None:
        values = reading.values
        if self.settings.reversed_shunt:
            _reverse(reading)
        volts = values.get("voltage") or self.display.number("voltage")
        amps, watts = values.get("current"), values.get("power")
        if watts is not None:
            self._own_power_until = now + TICK_SECONDS
        if isinstance(amps, float):
            if now > self._own_power_until and isinstance(volts, float):
                watts = values["power"] = volts * amps
            drain = amps if reading.drain is None else reading.drain
            if self._trend.add(amps, drain, now):
                self._derive_at = now
        else:
            amps = self.display.number("current")
        if isinstance(watts, float):
            ledger.add_power(watts, amps or 0.0, reading, now, wall)
        if isinstance(solar := values.get("solar_power"), float):
            ledger.add_solar(solar, now)
        if isinstance(volts, float):
            if reading.net_counter:
                ledger.add_net_counter(reading.net_counter, volts, now, wall)
            if reading.solar_counter:
                ledger.add_solar_counter(reading.solar_counter, volts, now, wall)
        if "capacity" in values:
            self._sends_capacity = values["capacity"] is not None
            values["capacity"] = values["capacity"] or self.settings.capacity

    def _judge(self, values: Mapping[str, Value], now: float, wall: float) -> None:
        if isinstance(volts := values.get("voltage"), float):
            self.warnings.judge_voltage(volts, now)
        if isinstance(percent := values.get("state_of_charge"), float):
            self.warnings.judge_charge(percent, now)
            if self._milestones:
                self._milestones.add(percent, now, wall)
            basis = (round(percent), self.display.number("capacity"))
            if basis != self._derived_from:
                self._derived_from, self._derive_at = basis, now

    def _derive(self, now: float, expires: float) -> None:
        """Work out the slow quantities, which need not follow every packet."""
        if now < self._derive_at:
            return
        self._derive_at = now + TICK_SECONDS
        display, trend, values = self.display, self._trend, dict[str, Value]()
        percent, capacity = display.number("state_of_charge"), self.capacity
        if display.number("current") is not None:
            values["status"] = trend.status
            values["charging"] = trend.status == "charging"
        values["time_to_empty"] = values["time_to_full"] = None
        if capacity and percent is not None and "status" in values:
            usable = (percent - self.settings.low_level) / 100 * capacity
            values["time_to_empty"] = trend.minutes_to_empty(usable)
            values["time_to_full"] = trend.minutes_to_full(
                capacity * (1 - percent / 100)
            )
        if "remaining_charge" not in self.profile.keys:
            values["remaining_charge"] = (
                capacity * percent / 100 if capacity and percent is not None else None
            )
        if self.settings.capacity and not self._sends_capacity:
            values["capacity"] = self.settings.capacity
        if rated := display.number("capacity") or self.settings.capacity:
            trend.fit_band(rated)
            if self._rated_voltage is None and (volts := display.number("voltage")):
                self._rated_voltage = self.settings.rated_voltage(volts)
            if self._rated_voltage:
                values["capacity_energy"] = rated * self._rated_voltage / 1000
        display.sample(values, now, expires + TICK_SECONDS)

    @property
    def capacity(self) -> float | None:
        """Ah: the device's figure, the user's, or what its other figures imply."""
        display = self.display
        if capacity := display.number("capacity") or self.settings.capacity:
            return capacity
        percent = display.number("state_of_charge") or 0
        if "remaining_charge" in self.profile.keys and percent >= CAPACITY_FROM_PERCENT:
            return (display.number("remaining_charge") or 0) / percent * 100 or None
        return None

    def excuse_silence(self, until: float) -> None:
        """Age nothing before `until`: it is our own connection that keeps it quiet."""
        self._excused_until = until

    def tick(self, now: float) -> None:
        if now < self._excused_until:
            return
        if self.connected and now > self._silent_at:
            self.connected = False
            self.display.hold("connected", False)
            if self.profile.sleeps:
                self.display.flush()
            # Derived values were given one tick longer; none outlives the device.
            self.display.expire(now + TICK_SECONDS)
        self.display.expire(now)

    def fall_silent(self) -> None:
        """Withdraw the values now, without waiting for the limit of silence."""
        self.connected = False
        self.display.hold("connected", False)
        self.display.expire()
        if self.ledger:
            self.ledger.interrupt()

    def dump(self) -> dict[str, Any]:
        stored: dict[str, Any] = {"warnings": self.warnings.dump()}
        if self.ledger and self._milestones:
            stored["energy"] = self.ledger.dump(self.capacity)
            stored["milestones"] = self._milestones.dump()
            stored["reversed_shunt"] = self.settings.reversed_shunt
        if self.profile.sleeps:
            stored["values"] = self.display.samples()
        return stored

    def show_totals(self, stored: Mapping[str, Any]) -> None:
        """Show the totals of a dump that is on disk: after a crash they cannot fall."""
        if self.ledger:
            totals = {"cycles": None} | stored["energy"]["totals"]
            for key, total in totals.items():
                digits = COMMON[key].digits
                self.display.hold(key, None if total is None else round(total, digits))


def _reverse(reading: Reading) -> None:
    """Correct for a shunt that is wired the wrong way round."""
    for key in ("current", "power", "charge_counter"):
        if isinstance(value := reading.values.get(key), float):
            reading.values[key] = -value
    if counter := reading.net_counter:
        reading.net_counter = replace(counter, value=-counter.value)
