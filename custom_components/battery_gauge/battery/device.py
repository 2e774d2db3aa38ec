"""One device: corrects its readings, expires its observations, and runs its parts."""

from collections.abc import Mapping
from math import inf
from typing import Any

from ..model.capabilities import Capabilities
from ..model.profile import Profile
from ..model.quantities import Value
from ..model.reading import Reading
from .alarms.monitor import AlarmMonitor
from .alarms.table import ALARMS
from .alarms.warnings import Warnings
from .coalescer import Coalescer
from .correction import Corrector
from .event_log import EventLog
from .health.watch import SensorWatch
from .nameplate import Nameplate
from .part import TICK_SECONDS, DeviceContext, Outputs, Part, Surroundings
from .parts import battery_parts
from .settings import Settings
from .state import DeviceState

MIN_INTERVAL_TO_COALESCE_SECONDS = 2 * TICK_SECONDS
"""With a shorter publishing interval, no packet waits: the delay would show."""
_PAUSE_SECONDS = TICK_SECONDS - 0.01
"""A reading that comes a whole tick after the last one, allowing for rounding."""

_GRID_LOST = ALARMS["grid_lost"]


class Device(DeviceContext):
    """A monitor, a pack, a gauge or a bank. It knows no vendor.

    `now` is always monotonic seconds, and `wall` seconds since the epoch.
    """

    def __init__(
        self,
        profile: Profile,
        capabilities: Capabilities,
        settings: Settings,
        stored: DeviceState,
        outputs: Outputs,
        hardware: str = "",
    ) -> None:
        """Create the parts, and go on from what the last run stored."""
        super().__init__(profile, capabilities, settings, outputs, hardware)
        self.replaced_at = stored.replaced
        self._timeout_suspended_until = -inf
        self._has_reading_since_tick = False
        self._tick_is_due = True
        """The next reading ticks the parts at once."""
        self._key_count_at_tick = 0
        self._wall_offset = 0.0
        self._guessed_flow_keys: set[str] = set()
        self.publisher.set_value("connected", False)
        self._corrector = Corrector(self)
        self._coalescer = Coalescer(profile)

        self.nameplate = Nameplate(self, stored, self._apply_settings)
        self.description = self.nameplate.describe()
        self.event_log = EventLog(self, stored.event_log)
        self.warnings = Warnings(self, stored.warnings, self.event_log.note_warning)
        self._parts: list[Part] = [self.event_log]
        if profile.is_battery:
            self._parts.append(self.nameplate)
            self._parts.extend(battery_parts(self, self.warnings, stored))
        # These two run for each packet, so parts that do nothing there are left out.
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

        self.surroundings = Surroundings(settings.reserve, settings.charge_limit)
        self._restore(stored)
        self._apply_settings()

    def _restore(self, stored: DeviceState) -> None:
        """Restore what belongs to no part."""
        if self.profile.is_battery:
            self._show_laid_up(stored.laid_up)
        if self.warnings.judged.get(_GRID_LOST.name):
            self.grid_lost_at = self.event_log.raised_at(_GRID_LOST.key)
        if self.replaced_at:
            self.publisher.set_value("battery_replaced", self.replaced_at)
        if self.profile.sleeps:
            for key, value in stored.values.items():
                self._restore_value(key, value)

    def _restore_value(self, key: str, value: Value) -> None:
        """Show what a sleeping device last sent, if that still fits the quantity."""
        quantity = self.profile.quantity(key)
        if quantity is None:
            return
        expects_text = quantity.kind in ("enum", "text")
        if value is not None and isinstance(value, str) != expects_text:
            return
        self.observations.update({key: value}, 0.0, inf, repeated=(key,))
        if isinstance(value, float):
            value = round(value, quantity.digits)
        self.publisher.set_value(key, value)

    def part[P: Part](self, kind: type[P]) -> P | None:
        """Return its part of this class, or None if it has none."""
        for part in self._parts:
            if isinstance(part, kind):
                return part
        return None

    @property
    def keys(self) -> set[str]:
        """Return the quantities that this device is sure to have."""
        keys = set(self.capabilities.keys)
        for part in self._parts:
            keys.update(part.keys)
        return keys

    @property
    def silence_is_explained(self) -> bool:
        """Return whether it sleeps by habit, or `sensor_lost` says why it is silent."""
        watch = self.part(SensorWatch)
        return watch is not None and watch.explains_silence

    def configure(self, settings: Settings) -> None:
        """Follow options that have changed."""
        self._process_waiting()
        self.settings = settings
        self.publisher.set_interval(settings.publish_interval)
        self._apply_settings()

    def set_surroundings(
        self, surroundings: Surroundings, now: float, wall: float
    ) -> None:
        """Take the present reserve, charge limit and grid state, changed or not."""
        before = (self.surroundings, self.grid_lost_at, self.grid_is_unknown)
        self.surroundings = surroundings
        for part in self._parts:
            part.on_surroundings(now, wall)
        if not self.warnings.judged.get(_GRID_LOST.name):
            self.grid_lost_at = None
        elif not self.grid_lost_at:
            self.grid_lost_at = wall
        if (surroundings, self.grid_lost_at, self.grid_is_unknown) != before:
            self._apply_settings()

    def set_laid_up(self, laid_up: bool) -> None:
        """Record that the owner has put the battery into storage, or back into use."""
        self._show_laid_up(laid_up)
        self._apply_settings()
        self.outputs.save()

    def _show_laid_up(self, laid_up: bool) -> None:
        self.laid_up = laid_up
        self.publisher.set_value("laid_up", laid_up)

    def replace_battery(self, wall: float) -> None:
        """Forget all that belongs to the old battery, except the energy totals."""
        self.replaced_at = float(round(wall))
        self.publisher.set_value("battery_replaced", self.replaced_at)
        for part in self._parts:
            part.on_battery_replaced()
        self._apply_settings()
        self.outputs.save()

    def _apply_settings(self) -> None:
        """Describe the battery again, and let every part follow."""
        self._coalescer.close()
        self.description = self.nameplate.describe()
        self._tick_is_due = True
        for part in self._parts:
            part.on_settings()

    def offer(self, reading: Reading, now: float, wall: float) -> None:
        """Process a reading, or let it wait for the tick if it is like the last one.

        A caller that needs the corrected reading back uses `update`.
        """
        if reading.routine and self._coalescer.keeps(reading, now, wall):
            return
        self._coalescer.note_change(now)
        self._process_waiting()
        self._process(reading, now, wall)
        self._let_similar_wait(reading, now)

    def update(self, reading: Reading, now: float, wall: float) -> Reading:
        """Process a reading at once, and return it as corrected."""
        self._process_waiting()
        self._coalescer.close()
        return self._process(reading, now, wall)

    def _let_similar_wait(self, reading: Reading, now: float) -> None:
        """Let readings like this one wait, if the options and every part allow it."""
        coalescer = self._coalescer
        coalescer.expect(reading, now)
        if self.settings.publish_interval < MIN_INTERVAL_TO_COALESCE_SECONDS:
            coalescer.close()
            return
        for can_wait in self._can_wait:
            if not can_wait(coalescer.bands):
                coalescer.close()
                return

    def _process_waiting(self) -> None:
        """Process the means of the readings that have waited."""
        for reading, now, wall in self._coalescer.release():
            self._process(reading, now, wall, waited=True)
            self._let_similar_wait(reading, now)

    def _process(
        self, reading: Reading, now: float, wall: float, *, waited: bool = False
    ) -> Reading:
        """Pass a reading to the observations and the parts. Return it as corrected."""
        if self.profile.is_battery:
            reading = self._corrector.correct(reading, now)
        # One tick early, so that the timeout is kept however the ticks fall.
        times_out_at = now + self.profile.timeout_seconds - TICK_SECONDS
        if reading.live:
            if not waited and times_out_at - self.times_out_at > _PAUSE_SECONDS:
                self._tick_is_due = True
            self.times_out_at = times_out_at
            self._has_reading_since_tick = True
            self._wall_offset = wall - now
        expires = inf if self.profile.sleeps else times_out_at
        self._observe(reading, now, expires, waited=waited)
        for on_reading in self._on_reading:
            on_reading(reading, now, wall)
        # A reading after a pause does not wait for the tick, nor does a new quantity.
        has_new_key = len(self.observations.latest) != self._key_count_at_tick
        if reading.live and (self._tick_is_due or has_new_key):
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
        """Store a reading's values, and publish them with their attributes."""
        values = reading.values
        quality = reading.quality
        self.weakest_soc = quality.weakest_soc
        if quality.health is not None:
            self.source_health = quality.health
            self.source_pace = quality.source_pace
        if "capacity" in values and values["capacity"] is None:
            values = self._without_unknown_capacity(values)
        if reading.lifetime is not None:
            expires = now + reading.lifetime
        # The mark is set before the value and removed after it, so that a guess never
        # shows unmarked.
        if quality.soc_is_guess:
            self._mark_soc(is_guess=True, is_estimate=quality.soc_is_estimate)
        self.observations.update(
            values, now, expires, quality.repeated, quality.reports
        )
        if quality.guessed_flows or self._guessed_flow_keys:
            self._publish_with_guesses(values, quality.guessed_flows or {}, now)
        else:
            self.publisher.sample(values, now, means=waited)
        guess_has_ended = self.soc_is_guess and not quality.soc_is_guess
        if guess_has_ended and "state_of_charge" in values:
            self._mark_soc(is_guess=False, is_estimate=False)
        if reading.attributes:
            for key, attributes in reading.attributes.items():
                self.publisher.annotate(key, attributes)

    def _without_unknown_capacity(
        self, values: Mapping[str, Value]
    ) -> Mapping[str, Value]:
        """Drop a device's unknown capacity, where it would hide the user's figure."""
        if self.settings.ratings.capacity is None:
            return values
        return {key: value for key, value in values.items() if key != "capacity"}

    def _publish_with_guesses(
        self, values: Mapping[str, Value], guesses: Mapping[str, float], now: float
    ) -> None:
        """Publish values with guessed flows, marking each for as long as it is one."""
        for key in guesses:
            self.publisher.annotate(key, {"guess": True})
        self.publisher.sample({**values, **guesses}, now)
        known_keys = values.keys() - guesses.keys()
        for key in self._guessed_flow_keys & known_keys:
            self.publisher.annotate(key, {})
        self._guessed_flow_keys -= known_keys
        self._guessed_flow_keys.update(guesses)

    def _mark_soc(self, *, is_guess: bool, is_estimate: bool) -> None:
        self.soc_is_guess = is_guess
        self.soc_is_estimate = is_estimate
        self.publisher.set_attribute(
            "state_of_charge", "estimated", is_estimate or None
        )
        self.publisher.set_attribute("state_of_charge", "guess", is_guess or None)

    def _set_connected(self, connected: bool) -> None:
        self.connected = connected
        self.publisher.set_value("connected", connected)
        for part in self._parts:
            part.on_connection(connected)

    def suspend_timeout(self, until: float) -> None:
        """Expire nothing before `until`: our own connection stops its broadcasts."""
        self._timeout_suspended_until = until

    def tick(self, now: float) -> None:
        """Do the periodic work. Call this every TICK_SECONDS."""
        if self.is_steady(now):
            return
        self._process_waiting()
        if now >= self._timeout_suspended_until:
            self._expire(now)
        if self._has_reading_since_tick and self.connected:
            self._tick_parts(now)
            self._hold_if_calm(now)

    def is_steady(self, now: float) -> bool:
        """Return whether so little changes that this tick may be skipped."""
        return self._coalescer.is_holding(now)

    def _hold_if_calm(self, now: float) -> None:
        """Skip the next ticks, unless an alarm may change within the bands."""
        monitor = self.part(AlarmMonitor)
        if monitor is not None and monitor.is_calm(self._coalescer.bands):
            self._coalescer.hold(now)

    def _expire(self, now: float) -> None:
        """Disconnect after the timeout, and withdraw the values that are too old."""
        if self.connected and now > self.times_out_at:
            self._set_connected(False)
            if self.profile.sleeps:
                self.publisher.flush()
        self.publisher.withdraw(self.observations.expire(now))

    def _tick_parts(self, now: float) -> None:
        self._has_reading_since_tick = False
        self._tick_is_due = False
        for part in self._parts:
            part.on_tick(now, now + self._wall_offset)
        self._key_count_at_tick = len(self.observations.latest)

    def mark_disconnected(self) -> None:
        """Withdraw the values now, without waiting for the timeout."""
        if self.connected:
            self._set_connected(False)
        self._tick_is_due = True
        self.publisher.withdraw(self.observations.expire(inf))

    def dump(self) -> DeviceState:
        """Return what to store, including the readings that were still waiting."""
        self._process_waiting()
        fields_of_parts: dict[str, Any] = {}
        for part in self._parts:
            fields_of_parts.update(part.dump())
        return DeviceState(
            warnings=self.warnings.dump(),
            reversed_shunt=self.settings.reversed_shunt,
            replaced=self.replaced_at,
            laid_up=self.laid_up,
            values=self.observations.values() if self.profile.sleeps else {},
            **fields_of_parts,
        )
