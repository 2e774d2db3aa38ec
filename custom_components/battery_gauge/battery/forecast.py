"""Shows a battery's forecast, with few enough states to spare the recorder."""

from collections import deque
from math import inf

from ..forecast.diary import HOUR
from ..forecast.drain import daily_drain
from ..forecast.forecaster import Forecaster
from ..forecast.habits import LocalHour
from ..forecast.outlook import Outlook
from .publishing.publisher import Display
from .warnings import Warnings

LOOK_SECONDS = 300.0
SHOW_SECONDS = 1200.0
STALE_SECONDS = 1800.0
"""A forecast outlasts the charge that it started from by this long."""
ROWS_AN_HOUR = 17
"""`low_expected` may add three."""
LONGEST_TICK = 60.0
TIMES = ("lowest_charge_at", "low_at", "full_at")
ROUNDED_SECONDS = 600
MOVED_SECONDS, MOVED_SHARE = 1200.0, 0.1
"""A time must move by this much, and by this share of how far off it is."""
MOVED_POINTS = 1.5


class Ahead:
    """Call `note` every few seconds, and `look` whenever it says so."""

    def __init__(self, display: Display, warnings: Warnings) -> None:
        self._display = display
        self._warnings = warnings
        self._expected = warnings.latch("low_expected", 0.0)
        self._forecaster = Forecaster(self._expected.on)
        self.diary = self._forecaster.diary
        self.outlook: Outlook | None = None
        self.reason: str | None = "no_charge"
        """Why there is no outlook."""
        self._noted = self._looked = self._shown = self._known = -inf
        self._basis: object = None
        self._drain_basis: object = None
        self._rows: deque[float] = deque(maxlen=ROWS_AN_HOUR)
        for key in ("lowest_charge", *TIMES, "daily_drain"):
            display.hold(key, None)

    def note(self, percent: float | None, now: float, wall: float) -> bool:
        """Take the charge, unless it is a guess, and say whether a look is due."""
        number = self._display.number
        seconds, self._noted = now - self._noted, now
        if 0 < seconds <= LONGEST_TICK:
            self.diary.add(wall, seconds, number("power"), percent)
        if (number("booster_current") or 0.0) > 1:
            self.diary.note_aid()
        if percent is not None:
            self._known = now
        elif self.outlook and now - self._known < STALE_SECONDS:
            return False
        basis = (percent is None, self.diary.revision)
        if due := basis != self._basis or now - self._looked >= LOOK_SECONDS:
            self._basis, self._looked = basis, now
        return due

    def look_again(self) -> None:
        self._looked = self._shown = -inf

    def forecast(
        self, percent: float, energy: float | None, wall: float, local: LocalHour
    ) -> Outlook | None:
        return self._forecaster.look(wall, percent, energy, local)

    def look(
        self,
        outlook: Outlook | None,
        reason: str,
        low_level: float,
        energy: float | None,
        now: float,
        wall: float,
    ) -> None:
        """Judge and show a new outlook. `reason` is for when there is none."""
        news = (outlook is None) != (self.outlook is None)
        self.outlook, self.reason = outlook, None if outlook else reason
        values: dict[str, float | None] = dict.fromkeys(("lowest_charge", *TIMES))
        values["spare_energy"] = None
        if outlook:
            self._forecaster.judge(outlook, low_level, now)
            if self._expected.on != (expected := self._forecaster.low_expected):
                self._expected.on, news = expected, True
                chance = outlook.chance_below(low_level)
                self._warnings.decided("low_expected", f"a chance of {chance:.2f}")
            values |= summary(outlook, low_level, energy, expected=bool(expected))
        elif reason == "learning":
            self._forecaster.low_expected = None
            self._warnings.uncheck("low_expected")
        if news or now - self._shown >= SHOW_SECONDS:
            self._show(values, energy, now, wall)
        self._show_drain(energy, wall)

    def _show(
        self,
        values: dict[str, float | None],
        energy: float | None,
        now: float,
        wall: float,
    ) -> None:
        display, changes = self._display, {}
        for key, new in values.items():
            old, margin = display.number(key), MOVED_POINTS
            if key in TIMES:
                margin = max(MOVED_SECONDS, MOVED_SHARE * ((new or 0) - wall))
            elif key == "spare_energy":
                margin = (energy or 0) * MOVED_POINTS / 100
            if new != old and not (new and old and abs(new - old) < margin):
                changes[key] = new
        details = {"reason": self.reason} if self.reason else {}
        rows = len(changes) + (details != display.attributes.get("lowest_charge", {}))
        if rows + sum(now - time < HOUR for time in self._rows) > ROWS_AN_HOUR:
            self._shown = -inf
            return
        self._shown = now
        self._rows.extend([now] * rows)
        for key, value in changes.items():
            display.hold(key, value)
        display.annotate("lowest_charge", details)

    def _show_drain(self, energy: float | None, wall: float) -> None:
        basis = (self.diary.revision, hour := int(wall // HOUR), energy)
        if basis != self._drain_basis:
            self._drain_basis = basis
            new = daily_drain(self.diary.hours, hour, energy)
            old = self._display.number("daily_drain")
            if not (new and old and abs(new / old - 1) < 0.05):
                self._display.hold("daily_drain", new and round(new, 1))


def summary(
    outlook: Outlook, low_level: float, energy: float | None, *, expected: bool
) -> dict[str, float | None]:
    """Return the entities' values, no finer than they deserve."""
    times = (
        outlook.lowest_at(),
        outlook.low_at(low_level, expected=expected),
        outlook.full_at(),
    )
    values = {
        key: time and float(round(time / ROUNDED_SECONDS) * ROUNDED_SECONDS)
        for key, time in zip(TIMES, times, strict=True)
    }
    values["lowest_charge"] = float(
        round(min(outlook.lowest().middle, outlook.percent))
    )
    if energy:
        values["spare_energy"] = round(outlook.spare(low_level) / 100 * energy, 3)
    return values
