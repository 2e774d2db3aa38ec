"""Where the charge is heading: the status, and the time left."""

from math import exp

STATUS_FILTER_SECONDS = 3.0
STATUS_HOLD_SECONDS = 8.0
TIME_FILTER_SECONDS = 90.0
LONGEST_MINUTES = 100_000.0


class Trend:
    """Follows a flow in amps or in watts, smoothly enough not to flap."""

    __slots__ = ("_heard", "_quick", "_silence", "_since", "_slow", "band", "status")

    def __init__(self, silence: float, band: float) -> None:
        self._silence = silence
        self._heard: float | None = None
        self._since: float | None = None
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
        if wanted == self.status:
            self._since = None
        elif self._since is None:
            self._since = now
        elif now - self._since >= STATUS_HOLD_SECONDS:
            return self._change(wanted, drain)
        return False

    def _change(self, status: str, drain: float) -> bool:
        self.status, self._since, self._slow = status, None, drain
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
