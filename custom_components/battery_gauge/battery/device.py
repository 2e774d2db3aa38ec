"""One device: merges its readings, ages them, and feeds the parts that it has."""

from collections.abc import Mapping
from math import inf

from ..model.capabilities import Capabilities
from ..model.description import value_of
from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX, COMMON
from ..model.reading import Reading
from .alarms.monitor import Levels
from .energy.totals import EnergyTotals
from .forecast import Ahead
from .health import Health
from .journal import Journal, JournalState
from .nameplate import Identity
from .outputs import Outputs
from .publishing.publisher import Display
from .settings import Settings
from .state import DeviceState
from .status.flow import Derived
from .status.milestones import Milestones
from .status.slope import Slope
from .validation.cell_count import CellCheck
from .validation.correction import Corrector, with_origins
from .warnings import Warnings
from .wear.part import WearState

TICK_SECONDS = 5.0
"""How often `tick` is called."""


class Device:
    """Knows no vendor. Its capabilities decides which parts it has."""

    def __init__(
        self,
        profile: Profile,
        capabilities: Capabilities,
        settings: Settings,
        stored: DeviceState,
        outputs: Outputs,
        hardware: str = "",
    ) -> None:
        """`hardware` is any text that changes when the monitor may be another."""
        self.profile = profile
        self.capabilities = capabilities
        self.settings = settings
        self.connected = False
        self.weakest_charge: float | None = None
        """Of a bank whose own charge is unknown."""
        self._hardware = hardware
        self._outputs = outputs
        self.replaced = stored.replaced
        self.cell_check = CellCheck()
        self.guessed = False
        """Its charge rests on too little to set anything off."""
        self._silent_at = self._excused_until = -inf
        self.display = display = Display(
            profile, settings.publish_interval, outputs.changed
        )
        display.hold("connected", False)
        self._identity = Identity(display, stored)
        self.description = self._identity.describe(settings.ratings)
        self.journal = Journal(stored.journal)
        own = [key for key in capabilities.keys if key.startswith(ALARM_PREFIX)]
        alarms = (*profile.alarms, *(key.removeprefix(ALARM_PREFIX) for key in own))
        self.warnings = warnings = Warnings(
            profile,
            alarms,
            display,
            outputs,
            stored.warnings,
            self.journal.note_warning,
        )
        self._levels: Levels | None = None
        self.health: Health | None = None
        self.ahead: Ahead | None = None
        if profile.is_battery:
            self._levels = Levels(profile, capabilities, display, warnings)
            self.health = Health(
                profile, capabilities, display, warnings, outputs.save, stored
            )
        if profile.is_battery and not profile.sleeps:
            self.ahead = Ahead(display, warnings)
            display.hold("last_heard", self.journal.heard)
        self._corrector = Corrector(capabilities, display)
        self._derived: Derived | None = None
        self._slope: Slope | None = None
        self._milestones: Milestones | None = None
        self.energy: EnergyTotals | None = None
        if profile.is_battery and capabilities.flow:
            self._derived = Derived(capabilities, display, profile.silence)
            self._milestones = Milestones(display, profile.silence, stored.milestones)
            self.energy = EnergyTotals(profile, capabilities, outputs, stored.energy)
            if stored.energy and stored.reversed_shunt != settings.reversed_shunt:
                self.energy.reverse()
        elif (
            profile.is_battery
            and not profile.sleeps
            and "state_of_charge" in capabilities.keys
        ):
            self._milestones = Milestones(display, profile.silence, stored.milestones)
            self._slope = Slope(profile.silence) if capabilities.own_charge else None
        if self.replaced:
            display.hold("battery_replaced", self.replaced)
        if profile.sleeps:
            display.restore(stored.values)
            display.annotate("last_heard", {"sleeps": True})
        self._describe()

    @property
    def keys(self) -> set[str]:
        """The quantities that this device is sure to have."""
        keys = set(self.capabilities.keys)
        if self._derived:
            keys.update(self._derived.keys, ["cycles"])
        if self._derived and self.capabilities.watts:
            keys.add("power")
        if self._slope:
            keys.update(self._slope.values(0, 0))
        if self.profile.sleeps:
            keys.add("last_heard")
        if self.profile.is_battery and (
            self.capabilities.flow or self.description.energy
        ):
            keys.add("remaining_energy")
        if self.ahead and self.capabilities.flow:
            keys.add("spare_energy")
        return keys

    @property
    def charge(self) -> float | None:
        """The state of charge, if it is fit to act on."""
        fit = self.connected and not self.guessed
        return self.display.number("state_of_charge") if fit else None

    @property
    def kilowatt_hours(self) -> float | None:
        """The capacity, by any means."""
        if self.description.energy:
            return self.description.energy.value
        volts, amp_hours = value_of(self.description.voltage), self.amp_hours
        return volts * amp_hours / 1000 if volts and amp_hours else None

    @property
    def amp_hours(self) -> float | None:
        """The capacity, by any means."""
        if self._derived:
            return self._derived.amp_hours(self.description)
        return value_of(self.description.capacity)

    def configure(self, settings: Settings) -> None:
        """Follow options that have changed."""
        turned = settings.reversed_shunt != self.settings.reversed_shunt
        if turned and self.energy and self._derived:
            self.energy.reverse()
            self._derived.restart()
        self.settings = settings
        self.display.set_interval(settings.publish_interval)
        if self.ahead:
            self.ahead.look_again()
        self._describe()

    def forget_hardware(self) -> None:
        """Drop what was true only of the monitor that this one replaces."""
        self._identity.forget()
        self._describe()
        if self.energy:
            self.energy.forget_counters()

    def forget_records(self) -> None:
        if self._milestones:
            self._milestones.forget()

    def note_full(self, wall: float) -> None:
        if self._milestones:
            self._milestones.note_full(wall)

    def replace_battery(self, wall: float) -> None:
        """Start afresh with all that belongs to the battery, but for its energy."""
        self.replaced, self._identity.first_volts = float(round(wall)), None
        self.display.hold("battery_replaced", self.replaced)
        self.cell_check = CellCheck()
        self.forget_records()
        if self.health:
            self.health.start_afresh()
        self._describe()
        if self.energy:
            self.energy.restart_cycles()
        self._outputs.save()

    def _describe(self) -> None:
        self.description = self._identity.describe(self.settings.ratings)
        if self._levels and self.health:
            self._levels.configure(self.settings, self.description)
            self.health.configure(self.settings, self.description)
        if self._derived:
            self._derived.refresh()

    def take(self, reading: Reading, now: float, wall: float) -> Reading:
        """Take a reading, and return it as corrected."""
        profile, display = self.profile, self.display
        # One tick early, so that the limit holds however the ticks fall.
        silent_at = now + profile.silence - TICK_SECONDS
        if profile.is_battery:
            reading = self._corrector.correct(reading, self.settings, now)
            if self._identity.take(reading):
                self._describe()
        self._show(reading, now, inf if profile.sleeps else silent_at)
        if reading.live:
            self.journal.hear(now, wall)
            if profile.sleeps:
                display.sample({"last_heard": wall}, now, inf)
        self.weakest_charge = reading.weakest_charge
        if reading.net_counter or reading.solar_counter:
            sign = "-" if self.settings.reversed_shunt else "+"
            reading = with_origins(reading, self._hardware, sign, self.amp_hours)
        if self.energy:
            volts, amps = display.number("voltage"), display.number("current")
            self.energy.take(reading, volts, amps, now, wall)
        if self._milestones:
            self._milestones.take(reading, now, wall)
        if self._derived and self._derived.take(reading, self.description, now):
            values = self._derived.values(self.description, self.settings.low_level)
            display.sample(values, now, silent_at + TICK_SECONDS)
            self._show_remaining(now, silent_at + TICK_SECONDS)
        elif not self._derived and self.description.energy and reading.live:
            self._show_remaining(now, inf if profile.sleeps else silent_at)
        if self._slope and (percent := reading.number("state_of_charge")) is not None:
            self._slope.add(percent, now)
            display.sample(
                self._slope.values(self.settings.low_level, now), now, silent_at
            )
        self._check_cells(reading, now)
        if self._levels and self.health:
            by_voltage = not self.cell_check.plainly_wrong
            self._levels.take(reading, now, by_voltage=by_voltage)
            self.health.take(reading, now, wall, silent_at)
        if reading.alarms:
            self.warnings.report(reading.alarms)
        for event in reading.events:
            self._outputs.announce(event)
        if reading.live:
            self._silent_at = silent_at
            self._set_connected(True)
        return reading

    def _show_remaining(self, now: float, expires: float) -> None:
        percent, size = self.display.number("state_of_charge"), self.kilowatt_hours
        energy = size * percent / 100 if size and percent is not None else None
        self.display.sample({"remaining_energy": energy}, now, expires)

    def _check_cells(self, reading: Reading, now: float) -> None:
        volts, number = reading.evidence("voltage"), self.display.number
        if volts is None or self.profile.own_alarms or not self.profile.is_battery:
            return
        charge = number("state_of_charge") if self.capabilities.own_charge else None
        self.cell_check.take(self.description, volts, number("current"), charge, now)
        doubted = self.cell_check.suggestion is not None
        self._outputs.set_issue("wrong_system_voltage", doubted)

    def _show(self, reading: Reading, now: float, expires: float) -> None:
        values = reading.values
        if values.get("capacity", 0) is None and self.description.capacity:
            # A device that has no figure must not blank the user's.
            values = {key: one for key, one in values.items() if key != "capacity"}
        if reading.lifetime is not None:
            expires = now + reading.lifetime
        if reading.guessed:
            self._mark_guess(True)
        self.display.sample(values, now, expires)
        # Only now, so that a guess never shows unmarked.
        if self.guessed and not reading.guessed and "state_of_charge" in values:
            self._mark_guess(False)
        if reading.attributes:
            for key, attributes in reading.attributes.items():
                self.display.annotate(key, attributes)

    def _mark_guess(self, guessed: bool) -> None:
        self.guessed = guessed
        self.display.annotate("state_of_charge", {"guess": True} if guessed else {})

    def _set_connected(self, connected: bool) -> None:
        if connected != self.connected:
            self.connected = connected
            self.display.hold("connected", connected)
            if self.ahead:
                # No time while it is heard, since each new one would be a row.
                heard = None if connected else self.journal.dump().heard
                self.display.hold("last_heard", heard)

    def excuse_silence(self, until: float) -> None:
        """Age nothing before `until`: it is our own connection that keeps it quiet."""
        self._excused_until = until

    def tick(self, now: float) -> None:
        if self.energy:
            self.energy.count_cycles(*self._cycle_size())
        if now < self._excused_until:
            return
        if self.connected and now > self._silent_at:
            self._set_connected(False)
            if self.profile.sleeps:
                self.display.flush()
            # Derived values were given one tick longer; none outlives the device.
            self.display.expire(now + TICK_SECONDS)
        self.display.expire(now)

    def fall_silent(self) -> None:
        """Withdraw the values now, without waiting for the limit of silence."""
        self._set_connected(False)
        self.display.expire()
        if self.energy:
            self.energy.interrupt()

    def _cycle_size(self) -> tuple[float | None, float | None]:
        """Return the Ah of one cycle, or else its kWh."""
        if self._derived and self._derived.in_watts:
            return None, value_of(self.description.energy)
        return self.amp_hours, None

    def dump(self) -> DeviceState:
        """Return what to store. This changes nothing."""
        return DeviceState(
            warnings=self.warnings.dump(),
            energy=self.energy.dump(*self._cycle_size()) if self.energy else None,
            milestones=self._milestones.dump() if self._milestones else None,
            # A cell tester's store is large, and this would change it all the time.
            journal=self.journal.dump() if self.profile.is_battery else JournalState(),
            wear=self.health.dump() if self.health else WearState(),
            floating=bool(self.health and self.health.floating),
            reversed_shunt=self.settings.reversed_shunt,
            claims=self._identity.ratings,
            first_volts=self._identity.first_volts,
            settings=dict(self._identity.settings),
            replaced=self.replaced,
            values=self.display.samples() if self.profile.sleeps else {},
        )

    def show_totals(self, totals: Mapping[str, float]) -> None:
        """Show totals that are on disk, so that they cannot fall after a crash."""
        if self.energy:
            self.energy.note_shown(totals)
            for key, total in {"cycles": None, **totals}.items():
                digits = COMMON[key].digits
                self.display.hold(key, None if total is None else round(total, digits))
