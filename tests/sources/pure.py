"""An adopted battery without Home Assistant, for stories of days."""

from datetime import UTC, datetime
import logging

from custom_components.battery_gauge.battery.device import Device
from custom_components.battery_gauge.battery.part import Surroundings
from custom_components.battery_gauge.battery.settings import Settings
from custom_components.battery_gauge.battery.state import DeviceState
from custom_components.battery_gauge.sources.driver import SourceDriver
from custom_components.battery_gauge.sources.profiles import EXISTING
from custom_components.battery_gauge.sources.sample import Sample
from custom_components.battery_gauge.sources.validation.pace import Pace

MIDNIGHT = 1_772_000_000 // 86400 * 86400
KEYS = {"soc": "state_of_charge"}


class PureBattery:
    """It is the driver's host, the device's outputs and the link, all in one."""

    log = logging.getLogger(__name__)

    def __init__(self, sensors, **options):
        self.config = {f"{name}_entity": name for name in sensors}
        self.config["link"] = "entities"
        self.options, self.memory = options, {}
        self.time, self.values, self.paces = 0.0, {}, {}
        self.repeated_at = None
        self.raised, self.repairs = [], set()
        self.device = Device(
            EXISTING,
            EXISTING.capabilities(self.config),
            Settings.from_options(options),
            DeviceState(),
            self,
        )
        self.device.warnings.arm()
        self.driver = SourceDriver(self)

    def __getitem__(self, key):
        return self.device.publisher.shown(key)

    def report(self, **values):
        """None is unavailable."""
        for name, value in values.items():
            key = KEYS.get(name, name)
            repeat = key in self.values and self.values[key] == value
            self.values[key] = None if value is None else float(value)
            self.paces.setdefault(key, Pace()).note(self.now(), repeat=repeat)
            if repeat and key != "temperature":
                self.repeated_at = self.now()
        self._sample()

    def run(self, seconds, step=30):
        while seconds > 0:
            self.time += min(step, seconds)
            seconds -= step
            surroundings = Surroundings(self.options.get("reserve"))
            self.device.set_surroundings(surroundings, self.now(), MIDNIGHT + self.time)
            self._sample()
            self.device.tick(self.now())

    def poll(self, seconds, times=1, **values):
        for _ in range(times):
            self.report(**values)
            self.run(seconds)

    def _sample(self):
        waiting = {
            k for k, pace in self.paces.items() if pace.awaits_report(self.now())
        }
        sample = Sample(
            dict(self.values),
            is_stepwise=True,
            repeated_at=self.repeated_at,
            repeated=frozenset(waiting - {"state_of_charge"}),
            reports={key: pace.report for key, pace in self.paces.items()},
        )
        self.driver.feed(sample)

    grid_is_down = False

    @property
    def description(self):
        return self.device.description

    @property
    def low_level(self):
        return self.device.low_level

    def now(self):
        return 1000 + self.time

    def local_time(self):
        return datetime.fromtimestamp(MIDNIGHT + self.time, UTC)

    def publish(self, reading):
        self.device.update(reading, self.now(), MIDNIGHT + self.time)

    def mark_disconnected(self):
        self.device.mark_disconnected()

    def note_flow_only_charges(self, only_charges):
        self.device.derived.flow_only_charges = only_charges

    def set_issue(self, key, active, **placeholders):
        if active:
            self.repairs.add(key)

    def warned(self, key, on):
        if on:
            self.raised.append(key)

    def _ignore(self, *args):
        pass

    changed = announce = save = remember = reject = forget_records = _ignore
