"""The latest value of each quantity, with when and how often it is reported."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import inf

from ..model.quantities import Value
from ..model.reading import Report

PACE_SMOOTHING = 0.1
"""The weight of the newest interval in the pace. A judgement: it averages ten."""


@dataclass(slots=True)
class Observation:
    """One quantity's latest value. Times are by the monotonic clock."""

    value: Value = None
    reported: float = -inf
    """When its source last sent it."""
    confirmed: float = -inf
    """When it was last known to be true.

    This may be after `reported`: a sensor that reports only changes confirms its
    value by sending nothing.
    """
    pace: float = 0.0
    """The usual seconds between its reports; zero until that is known."""
    expires: float | None = None
    """When it becomes too old. None once it has."""


class Observations:
    """What parts, gauges, banks and rules read. An expired value is None."""

    def __init__(self) -> None:
        """Start with nothing observed."""
        self.latest: dict[str, Observation] = {}
        """By key. A key stays after its value has expired."""

    def update(
        self,
        values: Mapping[str, Value],
        now: float,
        expires: float,
        repeated: Collection[str] = (),
        reports: Mapping[str, Report] | None = None,
    ) -> None:
        """Store values until `expires`. `Quality` explains the last two arguments."""
        latest = self.latest
        for key, value in values.items():
            observation = latest.get(key)
            if observation is None:
                observation = Observation(reported=now)
                latest[key] = observation
            observation.value = float(value) if type(value) is int else value
            observation.expires = expires
            if key not in repeated:
                interval = now - observation.reported
                observation.pace += (interval - observation.pace) * PACE_SMOOTHING
                observation.reported = now
                observation.confirmed = now
            if reports and key in reports:
                observation.reported = reports[key].time
                observation.pace = reports[key].pace

    def expire(self, now: float) -> list[str]:
        """Forget the values that are too old at `now`, and return their keys."""
        expired = []
        for key, observation in self.latest.items():
            if observation.expires is not None and observation.expires < now:
                observation.value = None
                observation.expires = None
                expired.append(key)
        return expired

    def __getitem__(self, key: str) -> Observation:
        """Return a quantity's observation, which is empty if there never was one."""
        return self.latest.get(key) or Observation()

    def number(self, key: str) -> float | None:
        """Return a value, or None if it is unknown, has expired or is not a number."""
        observation = self.latest.get(key)
        if observation and isinstance(observation.value, float):
            return observation.value
        return None

    def values(self) -> dict[str, Value]:
        """Return every value that has not expired, by key."""
        return {
            key: observation.value
            for key, observation in self.latest.items()
            if observation.expires is not None
        }
