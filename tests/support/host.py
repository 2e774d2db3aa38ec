"""A host that only collects, for testing drivers without Home Assistant."""

from datetime import UTC, datetime

from custom_components.battery_gauge.battery.settings import option_fields


class FakeHost:
    def __init__(self, profile, options=()):
        self.link_kind = min(profile.links)
        self.config, self.memory = {}, {}
        defaults = {
            name: field.default for name, field in option_fields(profile).items()
        }
        self.options = defaults | dict(options)
        self.readings, self.rejected = [], []
        self.publish, self.reject = self.readings.append, self.rejected.append
        self.driver = profile.driver(self)

    def now(self):
        return 0.0

    def local_time(self):
        return datetime(2026, 1, 1, tzinfo=UTC)

    def value(self, key, unit=""):
        return None

    def has_gauge(self):
        return False

    def notice(self, key, active):
        pass

    def remember(self):
        pass
