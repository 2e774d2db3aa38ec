"""One device: corrects its readings, ages its observations, and runs its parts."""

from collections.abc import Mapping
from math import inf

from ..model.capabilities import Capabilities
from ..model.profile import Profile
from ..model.quantities import Value
from ..model.reading import Reading
from .alarms.warnings import Warnings
from .coalescer import Coalescer
from .correction import Corrector
from .event_log import EventLog
from .nameplate import Nameplate
from .part import TICK_SECONDS, DeviceContext, Outputs, Part, Surroundings
from .parts import battery_parts
from .settings import Settings
from .state import DeviceState


class Device(DeviceContext):
    """Knows no vendor, and of its parts only what they all share."""

    def __init__(
        self,
        profile: Profile,
        capabilities: Capabilities,
        settings: Settings,
        stored: DeviceState,
        outputs: Outputs,
        hardware: str = "",
    ) -> None:
        super().__init__(profile, capabilities, settings, outputs, hardware)
        self.replaced_at = stored.replaced
        self._excused_until = -inf
        self._heard_since_tick = False
        self._due, self._keys_at_tick = True, 0
        self._wall_offset = 0.0
        self._flow_guessed: set[str] = set()
        self.publisher.set_value("connected", False)
        self._corrector, self._coalescer = Corrector(self), Coalescer(profile)
        self.nameplate = Nameplate(self, stored, self._describe)
        self.description = self.nameplate.describe()
        self.event_log = EventLog(self, stored.event_log)
        self.warnings = Warnings(self, stored.warnings, self.event_log.note_warning)
        self._parts: list[Part] = [self.event_log]
        if profile.is_battery:
            self._parts += [self.nameplate, *battery_parts(self, self.warnings, stored)]
        self._on_reading = [
            part.on_reading
            for part in self._parts
            if type(part).on_reading is not Part.on_reading
        ]
        self._can_wait = [
            part.can_wait
            for part in self._parts
            if type(part).can_wait is not Part.can_wait
        ]
        if profile.is_battery:
            self._show_laid_up(stored.laid_up)
        self.surroundings = Surroundings(settings.reserve, settings.charge_limit)
        if self.warnings.judged.get("grid_lost"):
            self.grid_lost_at = self.event_log.raised_at("alarm_grid_lost")
        if self.replaced_at:
            self.publisher.set_value("battery_replaced", self.replaced_at)
        if profile.sleeps:
            self._restore(stored.values)
        self._describe()

    def part[P: Part](self, kind: type[P]) -> P | None:
        return next((one for one in self._parts if isinstance(one, kind)), None)

    @property
    def keys(self) -> set[str]:
        """The quantities that this device is sure to have."""
        return set(self.capabilities.keys).union(*(part.keys for part in self._parts))

    def _restore(self, values: Mapping[str, Value]) -> None:
        """Show what a sleeping device last said, until it says something new."""
        for key, value in values.items():
            quantity = self.profile.quantity(key)
            is_text = quantity and quantity.kind in ("enum", "text")
            if quantity and (value is None or isinstance(value, str) == is_text):
                self.observations.update({key: value}, 0.0, inf, repeated=(key,))
                if isinstance(value, float):
                    value = round(value, quantity.digits)
                self.publisher.set_value(key, value)

    def configure(self, settings: Settings) -> None:
        """Follow options that have changed."""
        self._flush()
        self.settings = settings
        self.publisher.set_interval(settings.publish_interval)
        self._describe()

    def set_surroundings(self, found: Surroundings, now: float, wall: float) -> None:
        before = self.surroundings, self.grid_lost_at
        self.surroundings = found
        for part in self._parts:
            part.on_surroundings(now, wall)
        lost = self.warnings.judged.get("grid_lost")
        self.grid_lost_at = (self.grid_lost_at or wall) if lost else None
        if (found, self.grid_lost_at) != before:
            self._describe()

    def _show_laid_up(self, laid_up: bool) -> None:
        self.laid_up = laid_up
        self.publisher.set_value("laid_up", laid_up)

    def set_laid_up(self, laid_up: bool) -> None:
        self._show_laid_up(laid_up)
        self._describe()
        self.outputs.save()

    def replace_battery(self, wall: float) -> None:
        """Start afresh with all that belongs to the battery, but for its energy."""
        self.replaced_at = float(round(wall))
        self.publisher.set_value("battery_replaced", self.replaced_at)
        for part in self._parts:
            part.on_battery_replaced()
        self._describe()
        self.outputs.save()

    def _describe(self) -> None:
        self._coalescer.close()
        self.description, self._due = self.nameplate.describe(), True
        for part in self._parts:
            part.on_settings()

    def offer(self, reading: Reading, now: float, wall: float) -> None:
        """Take a reading that nobody else needs, which may then wait for the tick."""
        if not (reading.routine and self._coalescer.keeps(reading, now, wall)):
            self._flush()
            self._process(reading, now, wall)
            self._expect(reading, now)

    def _expect(self, reading: Reading, now: float) -> None:
        coalescer = self._coalescer
        coalescer.expect(reading, now)
        if self.settings.publish_interval < 2 * TICK_SECONDS or not all(
            can_wait(coalescer.bands) for can_wait in self._can_wait
        ):
            coalescer.close()

    def _flush(self) -> None:
        for reading, now, wall in self._coalescer.release():
            self._process(reading, now, wall, waited=True)
            self._expect(reading, now)

    def update(self, reading: Reading, now: float, wall: float) -> Reading:
        """Take a reading at once, and return it as corrected."""
        self._flush()
        self._coalescer.close()
        return self._process(reading, now, wall)

    def _process(
        self,
        reading: Reading,
        now: float,
        wall: float,
        *,
        waited: bool = False,
    ) -> Reading:
        if self.profile.is_battery:
            reading = self._corrector.correct(reading, now)
        # One tick early, so that the limit holds however the ticks fall.
        silent_at = now + self.profile.timeout_seconds - TICK_SECONDS
        if reading.live:
            self._due |= not waited and silent_at - self.silent_at > TICK_SECONDS - 0.01
            self.silent_at, self._heard_since_tick = silent_at, True
            self._wall_offset = wall - now
        expires = inf if self.profile.sleeps else silent_at
        self._observe(reading, now, expires, waited=waited)
        for on_reading in self._on_reading:
            on_reading(reading, now, wall)
        # News after a pause does not wait for the tick, nor does a new quantity.
        if reading.live and (
            self._due or len(self.observations.latest) != self._keys_at_tick
        ):
            self._tick_parts(now)
        if reading.alarm_texts:
            self.warnings.explain(reading.alarm_texts)
        if reading.alarms:
            self.warnings.report(reading.alarms)
        for event in reading.events:
            self.outputs.announce(event)
        if reading.live and not self.connected:
            self._set_connected(True)
        return reading

    def _observe(
        self, reading: Reading, now: float, expires: float, *, waited: bool
    ) -> None:
        values, publisher = reading.values, self.publisher
        self.weakest_soc = reading.quality.weakest_soc
        if "capacity" in values and values["capacity"] is None:
            # A device that has no figure must not blank the user's.
            kept = self.settings.ratings.capacity is None
            values = {k: one for k, one in values.items() if kept or k != "capacity"}
        if reading.lifetime is not None:
            expires = now + reading.lifetime
        if reading.quality.soc_is_guess:
            self._mark_guess(True)
        self.observations.update(
            values, now, expires, reading.quality.repeated, reading.quality.reports
        )
        if reading.quality.guessed_flows or self._flow_guessed:
            self._show_guesses(values, reading.quality.guessed_flows or {}, now)
        else:
            publisher.sample(values, now, means=waited)
        # Only now, so that a guess never shows unmarked.
        if (
            self.soc_is_guess
            and not reading.quality.soc_is_guess
            and "state_of_charge" in values
        ):
            self._mark_guess(False)
        if reading.attributes:
            for key, attributes in reading.attributes.items():
                publisher.annotate(key, attributes)

    def _show_guesses(
        self, values: Mapping[str, Value], guesses: Mapping[str, float], now: float
    ) -> None:
        for key in guesses:
            self.publisher.annotate(key, {"guess": True})
        self.publisher.sample({**values, **guesses}, now)
        for key in self._flow_guessed & values.keys() - guesses.keys():
            self.publisher.annotate(key, {})
        self._flow_guessed = self._flow_guessed - values.keys() | guesses.keys()

    def _mark_guess(self, guessed: bool) -> None:
        self.soc_is_guess = guessed
        self.publisher.set_attribute("state_of_charge", "guess", guessed or None)

    def _set_connected(self, connected: bool) -> None:
        self.connected = connected
        self.publisher.set_value("connected", connected)
        for part in self._parts:
            part.on_connection(connected)

    def suspend_timeout(self, until: float) -> None:
        """Age nothing before `until`: it is our own connection that keeps it quiet."""
        self._excused_until = until

    def tick(self, now: float) -> None:
        self._flush()
        if now >= self._excused_until:
            if self.connected and now > self.silent_at:
                self._set_connected(False)
                if self.profile.sleeps:
                    self.publisher.flush()
            self.publisher.withdraw(self.observations.expire(now))
        if self._heard_since_tick and self.connected:
            self._tick_parts(now)

    def _tick_parts(self, now: float) -> None:
        self._heard_since_tick = self._due = False
        for part in self._parts:
            part.on_tick(now, now + self._wall_offset)
        self._keys_at_tick = len(self.observations.latest)

    def mark_disconnected(self) -> None:
        """Withdraw the values now, without waiting for the limit of silence."""
        if self.connected:
            self._set_connected(False)
        self._due = True
        self.publisher.withdraw(self.observations.expire(inf))

    def dump(self) -> DeviceState:
        """Return what to store, with all that was heard until now."""
        self._flush()
        return DeviceState(
            warnings=self.warnings.dump(),
            reversed_shunt=self.settings.reversed_shunt,
            replaced=self.replaced_at,
            laid_up=self.laid_up,
            values=self.observations.values() if self.profile.sleeps else {},
            **{name: one for part in self._parts for name, one in part.dump().items()},
        )
