"""Shows a battery's forecast, with few enough states to spare the recorder."""

from math import inf
from typing import Any, override

from ..forecast.drain import daily_drain
from ..forecast.forecaster import Forecaster, Situation
from ..forecast.habits import LocalHour
from ..forecast.limits import HALTS, Limits
from ..forecast.outlook import Outlook
from ..model.durations import HOUR
from ..model.token_bucket import TokenBucket
from .alarms.warnings import Warnings
from .part import DeviceContext, Part

LOOK_SECONDS, LOOK_IN_A_CUT, SOONEST_LOOK = 300.0, 60.0, 25.0
CLEAR_POINTS, CLEAR_LOAD = 3.0, 8.0
"""A change of the charge, or of the load in points an hour, that does not wait."""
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
KEPT_UNUSED = 10


class Forecast(Part):
    """Call `note` every few seconds, and `look` whenever it says so."""

    def __init__(
        self, context: DeviceContext, warnings: Warnings, unused: list[tuple[int, int]]
    ) -> None:
        self._context = context
        self._warnings = warnings
        self._unused = [(first, last) for first, last in unused]
        self._was_laid_up = False
        self._forecaster = Forecaster()
        self.diary = self._forecaster.diary
        self.outlook: Outlook | None = None
        self.sun_fault: str | None = None
        """Why the chosen solar forecast gives nothing."""
        self._noted = self._looked = self._shown_at = self._known = -inf
        self._basis: object = None
        self._looked_from = (0.0, 0.0)
        """The charge and the steady load at the last look."""
        self._shown_load = 0.0
        self._drain: tuple[object, float | None] = None, None
        self._shown: dict[str, float | None] = {}
        self._shown_reason: str | None = None
        self._rows = TokenBucket(ROWS_AT_ONCE, HOUR / ROWS_AN_HOUR)
        self.keys = ("spare_energy",) if context.capabilities.flow else ()
        warnings.add("low_expected")
        for key in ("lowest_charge", *TIMES, "daily_drain"):
            context.publisher.set_value(key, None)

    @override
    def on_settings(self) -> None:
        self.look_again()
        context = self._context
        if context.settings.has_grid or "backup_time" in context.observations.latest:
            self._show_backup(context.observations.number("backup_time"))

    def look_again(self) -> None:
        self._looked = self._shown_at = -inf

    def _present(self) -> tuple[float, float]:
        size = self._context.usable_capacity("power")
        load = -size.soc_rate(-self.diary.steady_load_watts) if size else 0.0
        return self._context.trusted_soc or 0.0, load

    def note(self, now: float, wall: float, *, generator_runs: bool) -> bool:
        """Keep the diary, and say whether a look is due."""
        number, percent = self._context.observations.number, self._context.trusted_soc
        seconds, self._noted = now - self._noted, now
        if 0 < seconds <= LONGEST_TICK:
            self.diary.add(wall, seconds, number("power"), percent)
        if generator_runs or (number("booster_current") or 0.0) > 1:
            self.diary.mark_engine_running()
        self._note_use(int(wall // HOUR), first=seconds == inf)
        if percent is not None:
            self._known = now
        elif self.outlook and now - self._known < STALE_SECONDS:
            return False
        basis, present = (percent is None, self.diary.revision), self._present()
        usual = LOOK_IN_A_CUT if self._context.grid_lost_at else LOOK_SECONDS
        wait = SOONEST_LOOK if _differ(present, self._looked_from) else usual
        if due := basis != self._basis or now - self._looked >= wait:
            self._basis, self._looked, self._looked_from = basis, now, present
        return due

    def _note_use(self, hour: int, *, first: bool) -> None:
        laid_up, unused = self._context.laid_up, self._unused
        if laid_up and unused and (self._was_laid_up or first):
            unused[-1] = unused[-1][0], max(hour, unused[-1][1])
        elif laid_up:
            self._unused = [*unused, (hour, hour)][-KEPT_UNUSED:]
        self._was_laid_up = laid_up

    @property
    def solar_forecast(self) -> str | None:
        """Whether it is in use, or why not. None if none is chosen."""
        if self.sun_fault or not self.diary.solar_forecast:
            return self.sun_fault
        habits = self._forecaster.habits
        return "in_use" if habits and habits.sun_gain else "learning"

    @property
    def found_reserve(self) -> float | None:
        """The level at which it keeps stopping, if the owner has stated none."""
        habits = self._forecaster.habits
        if not habits or self._context.surroundings.reserve is not None:
            return None
        return habits.limits.floor if habits.limits.halts >= HALTS else None

    def _situation(self, percent: float, wall: float) -> Situation:
        context, cut = self._context, self._context.grid_lost_at
        return Situation(
            time=wall,
            percent=percent,
            size=context.usable_capacity("power"),
            low_level=context.low_level,
            stated=Limits(*context.surroundings[:2]),
            cut_hours=None if cut is None else max(wall - cut, 0.0) / HOUR,
            unused_hours={
                n for n in self.diary.hours for a, b in self._unused if a <= n <= b
            },
            laid_up=context.laid_up,
            drain=self.daily_drain(wall),
        )

    def fresh(self, wall: float, local: LocalHour) -> tuple[Outlook | None, str]:
        """Return a new outlook, and why there is none if so."""
        context = self._context
        if (percent := context.trusted_soc) is None:
            guessed = context.soc_is_guess and context.connected
            return None, "guess" if guessed else "no_charge"
        return self._forecaster.look(self._situation(percent, wall), local), "learning"

    def backup_minutes(self, wall: float, local: LocalHour) -> float | None:
        if (
            percent := self._context.trusted_soc
        ) is None or not self._context.settings.has_grid:
            return None
        hours = self._forecaster.backup_hours(self._situation(percent, wall), local)
        return None if hours is None else float(round(60 * hours))

    def look(self, now: float, wall: float, local: LocalHour) -> None:
        """Judge and show a new outlook."""
        context, (outlook, reason) = self._context, self.fresh(wall, local)
        level, energy = context.low_level, context.usable_capacity_kwh
        news, self.outlook = (outlook is None) != (self.outlook is None), outlook
        values: dict[str, float | None] = dict.fromkeys(("lowest_charge", *TIMES))
        values["spare_energy"] = None
        if context.settings.has_grid:
            self._show_backup(self.backup_minutes(wall, local))
        if outlook:
            before = self._warnings.judged["low_expected"]
            expected = self._forecaster.expects_low(outlook, level, before, now)
            if expected != before:
                news, chance = True, f"a chance of {outlook.chance_below(level):.2f}"
                self._warnings.decide("low_expected", expected, chance)
            values |= summary(outlook, level, energy, expected=expected)
        elif reason == "learning":
            self._warnings.mark_unchecked("low_expected")
        story = values["lowest_charge"] or 0.0, self._looked_from[1]
        shown = self._shown.get("lowest_charge") or 0.0, self._shown_load
        news |= self._shown_at == -inf or _differ(story, shown, 2)
        if news or now - self._shown_at >= SHOW_SECONDS:
            self._show(values, None if outlook else reason, now, wall, at_once=news)
        drain = self.daily_drain(wall)
        context.publisher.set_value("daily_drain", drain and round(drain, 1), 0.05)
        context.publisher.set_attribute(
            "lowest_charge", "solar_forecast", self.solar_forecast
        )
        found = self.found_reserve
        context.outputs.set_issue(
            "reserve_found", bool(found), level=f"{found or 0:.0f}"
        )

    def _show_backup(self, minutes: float | None) -> None:
        minutes = minutes if self._context.settings.has_grid else None
        self._context.note("backup_time", minutes, 0.0)
        self._context.publisher.set_value("backup_time", minutes, 0.04)

    def _show(
        self,
        values: dict[str, float | None],
        reason: str | None,
        now: float,
        wall: float,
        *,
        at_once: bool,
    ) -> None:
        publisher, changes = self._context.publisher, {}
        for key, new in values.items():
            old, margin = self._shown.get(key), MOVED_POINTS
            if key in TIMES:
                margin = max(MOVED_SECONDS, MOVED_SHARE * ((new or 0) - wall))
            elif key == "spare_energy":
                margin = (self._context.capacity_kwh or 0) * MOVED_POINTS / 100
            if new != old and not (new and old and abs(new - old) < margin):
                changes[key] = new
        rows = len(changes) + (reason != self._shown_reason)
        if rows > self._rows.tokens(now) and not at_once:
            return
        self._rows.spend(now, rows)
        self._shown_at, self._shown_reason = now, reason
        self._shown, self._shown_load = self._shown | changes, self._looked_from[1]
        for key, value in changes.items():
            publisher.set_value(key, value)
        publisher.set_attribute("lowest_charge", "reason", reason)

    def daily_drain(self, wall: float) -> float | None:
        energy = self._context.usable_capacity_kwh
        basis = (self.diary.revision, hour := int(wall // HOUR), energy)
        if basis != self._drain[0]:
            self._drain = basis, daily_drain(self.diary.hours, hour, energy)
        return self._drain[1]

    @override
    def dump(self) -> dict[str, Any]:
        return {"unused": list(self._unused)}


def _differ(a: tuple[float, float], b: tuple[float, float], times: float = 1) -> bool:
    return abs(a[0] - b[0]) >= times * CLEAR_POINTS or abs(a[1] - b[1]) >= CLEAR_LOAD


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
