"""Where the charge is heading: the status, and the time left."""

from math import exp

from ...model.debounce import Debounce

STATUS_FILTER_SECONDS = 3.0
STATUS_HOLD_SECONDS = 8.0
TIME_FILTER_SECONDS = 90.0
LONGEST_MINUTES = 100_000.0
STATUS_KEYS = ("status", "charging", "time_to_empty", "time_to_full")


class Trend:
    """Follows a flow in amps or in watts, smoothly enough not to flap."""

    __slots__ = (
        "_heard",
        "_quick",
        "_silence",
        "_slow",
        "_wanted_for",
        "band",
        "status",
    )

    def __init__(self, silence: float, band: float) -> None:
        self._silence = silence
        self._heard: float | None = None
        self._wanted_for = Debounce()
        self._quick = self._slow = 0.0
        self.band = band
        """A smaller flow than this is idle."""
        self.status = "idle"

    def restart(self) -> None:
        self._heard = None

    def add(self, flow: float, drain: float, now: float) -> bool:
        """Take the flow and its effect on the charge; say if the status changed."""
        heard, self._heard = self._heard, now
        if heard is None or now - heard > self._silence:
            self._quick, self.status = flow, "idle"
            return self._change(self._wanted(), drain)
        elapsed = now - heard
        self._quick += (flow - self._quick) * (
            1 - exp(-elapsed / STATUS_FILTER_SECONDS)
        )
        self._slow += (drain - self._slow) * (1 - exp(-elapsed / TIME_FILTER_SECONDS))
        wanted = self._wanted()
        if wanted == self.status and self._wanted_for.since is None:
            return False
        seconds = self._wanted_for.seconds(wanted != self.status, now)
        return seconds >= STATUS_HOLD_SECONDS and self._change(wanted, drain)

    def _change(self, status: str, drain: float) -> bool:
        self.status, self._slow = status, drain
        self._wanted_for.reset()
        return True

    def _wanted(self) -> str:
        # Half the band is enough to stay in a status.
        if self._quick > self.band * (0.5 if self.status == "charging" else 1):
            return "charging"
        if self._quick < -self.band * (0.5 if self.status == "discharging" else 1):
            return "discharging"
        return "idle"

    def minutes_to_empty(self, amount: float) -> float | None:
        """Return how long the charge above the low level lasts."""
        return self._minutes(amount, -self._slow, "discharging")

    def minutes_to_full(self, amount: float) -> float | None:
        return self._minutes(amount, self._slow, "charging")

    def _minutes(self, amount: float, flow: float, status: str) -> float | None:
        if self.status != status or flow <= 0:
            return None
        minutes = max(amount, 0.0) / flow * 60
        return minutes if minutes <= LONGEST_MINUTES else None
