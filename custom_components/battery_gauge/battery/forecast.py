"""Shows a battery's forecast, with few enough states to spare the recorder."""

from math import inf
from typing import override

from ..forecast.diary import HOUR
from ..forecast.drain import daily_drain
from ..forecast.forecaster import Forecaster
from ..forecast.habits import LocalHour
from ..forecast.outlook import Outlook
from ..model.token_bucket import TokenBucket
from .part import Context, Part
from .warnings import Warnings

LOOK_SECONDS = 300.0
SHOW_SECONDS = 1200.0
STALE_SECONDS = 1800.0
"""A forecast outlasts the charge that it started from by this long."""
ROWS_AT_ONCE, ROWS_AN_HOUR = 7, 12
LONGEST_TICK = 60.0
TIMES = ("lowest_charge_at", "low_at", "full_at")
ROUNDED_SECONDS = 600
MOVED_SECONDS, MOVED_SHARE = 1200.0, 0.1
"""A time must move by this much, and by this share of how far off it is."""
MOVED_POINTS = 1.5


class Forecast(Part):
    """Call `note` every few seconds, and `look` whenever it says so."""

    def __init__(self, context: Context, warnings: Warnings) -> None:
        self._context = context
        self._warnings = warnings
        self._forecaster = Forecaster()
        self.diary = self._forecaster.diary
        self.outlook: Outlook | None = None
        self.sun_fault: str | None = None
        """Why the chosen solar forecast gives nothing."""
        self._noted = self._looked = self._shown_at = self._known = -inf
        self._basis: object = None
        self._drain_basis: object = None
        self._shown: dict[str, float | None] = {}
        self._shown_reason: str | None = None
        self._rows = TokenBucket(ROWS_AT_ONCE, HOUR / ROWS_AN_HOUR)
        self.keys = ("spare_energy",) if context.capabilities.flow else ()
        warnings.add("low_expected")
        for key in ("lowest_charge", *TIMES, "daily_drain"):
            context.publisher.hold(key, None)

    @override
    def on_settings(self) -> None:
        self.look_again()

    def note(self, now: float, wall: float, *, generator_runs: bool) -> bool:
        """Keep the diary, and say whether a look is due."""
        number, percent = self._context.observations.number, self._context.charge
        seconds, self._noted = now - self._noted, now
        if 0 < seconds <= LONGEST_TICK:
            self.diary.add(wall, seconds, number("power"), percent)
        if generator_runs or (number("booster_current") or 0.0) > 1:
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
        self._looked = self._shown_at = -inf

    @property
    def solar_forecast(self) -> str | None:
        """Whether it is in use, or why not. None if none is chosen."""
        if self.sun_fault or not self.diary.sun:
            return self.sun_fault
        return "in_use" if self._forecaster.uses_sun else "learning"

    def fresh(self, wall: float, local: LocalHour) -> tuple[Outlook | None, str]:
        """Return a new outlook, and why there is none if so."""
        context = self._context
        if (percent := context.charge) is None:
            guessed = context.guessed and context.connected
            return None, "guess" if guessed else "no_charge"
        size = context.kilowatt_hours
        return self._forecaster.look(wall, percent, size, local), "learning"

    def look(self, now: float, wall: float, local: LocalHour) -> None:
        """Judge and show a new outlook."""
        outlook, reason = self.fresh(wall, local)
        level, energy = self._context.settings.low_level, self._context.kilowatt_hours
        news, self.outlook = (outlook is None) != (self.outlook is None), outlook
        values: dict[str, float | None] = dict.fromkeys(("lowest_charge", *TIMES))
        values["spare_energy"] = None
        if outlook:
            before = self._warnings.judged["low_expected"]
            expected = self._forecaster.expects_low(outlook, level, before, now)
            if expected != before:
                news, chance = True, f"a chance of {outlook.chance_below(level):.2f}"
                self._warnings.decide("low_expected", expected, chance)
            values |= summary(outlook, level, energy, expected=expected)
        elif reason == "learning":
            self._warnings.uncheck("low_expected")
        if news or now - self._shown_at >= SHOW_SECONDS:
            self._show(values, None if outlook else reason, now, wall)
        self._show_drain(energy, wall)
        publisher = self._context.publisher
        publisher.set_attribute("lowest_charge", "solar_forecast", self.solar_forecast)

    def _show(
        self,
        values: dict[str, float | None],
        reason: str | None,
        now: float,
        wall: float,
    ) -> None:
        publisher, changes = self._context.publisher, {}
        for key, new in values.items():
            old, margin = self._shown.get(key), MOVED_POINTS
            if key in TIMES:
                margin = max(MOVED_SECONDS, MOVED_SHARE * ((new or 0) - wall))
            elif key == "spare_energy":
                margin = (self._context.kilowatt_hours or 0) * MOVED_POINTS / 100
            if new != old and not (new and old and abs(new - old) < margin):
                changes[key] = new
        rows = len(changes) + (reason != self._shown_reason)
        if rows > self._rows.tokens(now):
            self._shown_at = -inf
            return
        self._rows.spend(now, rows)
        self._shown_at, self._shown_reason = now, reason
        self._shown |= changes
        for key, value in changes.items():
            publisher.hold(key, value)
        publisher.set_attribute("lowest_charge", "reason", reason)

    def _show_drain(self, energy: float | None, wall: float) -> None:
        basis = (self.diary.revision, hour := int(wall // HOUR), energy)
        if basis != self._drain_basis:
            self._drain_basis = basis
            new = daily_drain(self.diary.hours, hour, energy)
            self._context.publisher.hold("daily_drain", new and round(new, 1), 0.05)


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
