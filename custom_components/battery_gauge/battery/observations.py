"""The latest value of each quantity, with its time and its source's pace."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import inf

from ..model.quantities import Value
from ..model.reading import Report

PACE_WEIGHT = 0.1


@dataclass(slots=True)
class Observation:
    """Times are by the monotonic clock."""

    value: Value = None
    reported: float = -inf
    """When its source last sent it."""
    confirmed: float = -inf
    """When it was last known to hold. A sensor that reports only changes confirms its
    value by saying nothing, so this may be later."""
    pace: float = 0.0
    """The usual seconds between its reports; zero until that is known."""
    expires: float | None = None
    """None once it has."""


class Observations:
    """What parts, gauges, banks and rules read. An old value is None."""

    def __init__(self) -> None:
        self.latest: dict[str, Observation] = {}

    def update(
        self,
        values: Mapping[str, Value],
        now: float,
        expires: float,
        repeated: Collection[str] = (),
        reports: Mapping[str, Report] | None = None,
    ) -> None:
        latest = self.latest
        for key, value in values.items():
            one = latest.get(key) or latest.setdefault(key, Observation(reported=now))
            one.value = float(value) if type(value) is int else value
            one.expires = expires
            if key not in repeated:
                one.pace += (now - one.reported - one.pace) * PACE_WEIGHT
                one.reported = one.confirmed = now
            if reports and key in reports:
                one.reported, one.pace = reports[key][:2]

    def expire(self, now: float) -> list[str]:
        """Forget the values that are too old at `now`, and return their keys."""
        expired = []
        for key, one in self.latest.items():
            if one.expires is not None and one.expires < now:
                one.value = one.expires = None
                expired.append(key)
        return expired

    def __getitem__(self, key: str) -> Observation:
        return self.latest.get(key) or Observation()

    def number(self, key: str) -> float | None:
        one = self.latest.get(key)
        return one.value if one and isinstance(one.value, float) else None

    def values(self) -> dict[str, Value]:
        live = self.latest.items()
        return {key: one.value for key, one in live if one.expires is not None}
