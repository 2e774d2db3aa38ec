"""A host and outputs that only collect, for testing without Home Assistant."""

from datetime import UTC, datetime

from custom_components.battery_gauge.battery.device import Device, DeviceState
from custom_components.battery_gauge.battery.settings import Settings, option_fields
from custom_components.battery_gauge.model.logger import DeviceLogger


class FakeOutputs:
    log = DeviceLogger(lambda: "Test")

    def changed(self, key):
        pass

    def warned(self, key, on):
        pass

    def announce(self, event):
        pass

    def set_issue(self, key, active, **placeholders):
        pass

    def save(self):
        pass


def bare_device(profile, config=(), options=(), stored=None):
    """As in the set-up form, `config` may have the battery's ratings too."""
    settings = Settings.from_options(dict(config) | dict(options))
    capabilities = profile.capabilities(dict(config))
    return Device(
        profile, capabilities, settings, stored or DeviceState(), FakeOutputs()
    )


class FakeHost:
    log = FakeOutputs.log

    def __init__(self, profile, options=()):
        self.link_kind = min(profile.links)
        self.config, self.memory = {}, {}
        defaults = {
            name: field.default for name, field in option_fields(profile, {}).items()
        }
        self.options = defaults | dict(options)
        self.readings, self.rejected = [], []
        self.publish, self.reject = self.readings.append, self.rejected.append
        self.driver = profile.links[self.link_kind].driver(self)

    def now(self):
        return 0.0

    def local_time(self):
        return datetime(2026, 1, 1, tzinfo=UTC)

    def value(self, key, pack=""):
        return None

    def is_heard(self, pack):
        return False

    def has_gauge(self):
        return False

    def set_issue(self, key, active, **placeholders):
        pass

    def remember(self):
        pass
