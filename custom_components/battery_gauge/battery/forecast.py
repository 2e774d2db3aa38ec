"""Runs a battery's forecast: records its history, and decides when to predict."""

from collections.abc import Mapping
from math import inf, isclose
from typing import Any, NamedTuple, override

from ..forecast.forecaster import Forecaster
from ..forecast.outlook import Outlook
from ..forecast.situation import Situation
from ..model.chargers import CONSUMPTION_POWER, SWITCHED_POWERS
from ..model.durations import HOUR
from ..model.hourly_history import Balance, HourlyHistory, LocalHour
from ..model.use import Use
from .alarms.warnings import Warnings
from .forecast_entities import (
    CLEAR_LOAD_CHANGE_SOC_PER_HOUR,
    ForecastEntities,
    ForecastValues,
    forecast_values,
)
from .part import DeviceContext, Part
from .status.halts import MIN_HALTS
from .status.operating_range import OperatingRangeTracker
from .status.standby_drain import daily_drain
from .status.storage import is_charge_due, storage_drain

UPDATE_SECONDS = 300.0
"""The usual time between two forecasts. A judgement: habits are by the hour."""
OUTAGE_UPDATE_SECONDS = 60.0
"""The same in a grid outage, when the backup time is watched by the minute."""
CLEAR_CHANGE_UPDATE_SECONDS = 25.0
"""The same after a clear change, so that it shows within half a minute."""
CLEAR_SOC_CHANGE = 3.0
"""A change of the state of charge that is clear. A judgement: more than rounding."""
STALE_SECONDS = 1800.0
"""A forecast outlasts its state of charge by this. A judgement: it bridges a gap."""
MAX_SAMPLE_SECONDS = 60.0
"""A longer time between two samples is a gap. A judgement: a dozen missed ticks."""
BOOSTER_RUNNING_AMPS = 1.0
"""A booster that gives more is running. A judgement: above its sensor's offset."""
CHARGER_RUNNING_WATTS = 50.0
"""A charger that delivers more is running. A judgement: above what one reads idle."""
DRAIN_CHANGE_FRACTION = 0.05
"""A smaller change of the daily drain is not published. A judgement."""
BACKUP_CHANGE_FRACTION = 0.04
"""A smaller change of the backup time is not published. A judgement."""
SAME_BACKUP_FRACTION = 0.1
"""Two backup times this close are one answer. A judgement: the forecast's error."""


class BackupTime(NamedTuple):
    """How long a battery lasts without its grid."""

    minutes: float | None = None
    """None if it is unknown, or if there is no grid."""
    at_present_load: bool = False
    """If False, it is at the usual load."""
    usual_minutes: float | None = None
    """The time at the usual load, if that is known and clearly another."""


class Forecast(Part):
    """Gives the forecast's entities, `low_expected` and `charge_due`.

    Call `record` every few seconds, and `update` whenever that says so. They are apart
    because an update takes milliseconds, so that batteries have to take turns.
    """

    def __init__(
        self,
        context: DeviceContext,
        warnings: Warnings,
        range_tracker: OperatingRangeTracker,
        laid_up_periods: list[tuple[int, int]],
    ) -> None:
        """Start with no hours. `laid_up_periods` are the stored ones."""
        self._context = context
        self._warnings = warnings
        self._range_tracker = range_tracker
        self.history = HourlyHistory()
        self.history.laid_up_periods = list(laid_up_periods)
        self._forecaster = Forecaster(self.history)
        self.outlook: Outlook | None = None
        """The outlook of the last update."""
        self._solar_fault: str | None = None
        # A battery that starts laid up continues its stored period.
        self._was_laid_up = True
        self._recorded_at = -inf
        self._soc_known_at = -inf
        self._requested_at = -inf
        self._requested_inputs: object = None
        self._requested_soc = 0.0
        self._requested_load = 0.0
        self._drain: float | None = None
        self._drain_inputs: object = None
        self._backup_minutes: float | None = None
        self._has_backup_entity = False
        self.keys = ("spare_energy",) if context.capabilities.watts else ()
        warnings.add("low_expected")
        if warnings.was_judged("charge_due"):
            warnings.add("charge_due")
        self._entities = ForecastEntities(context)
        context.publisher.set_value("daily_drain", None)

    @override
    def on_settings(self) -> None:
        """Predict again, and add or clear the backup time."""
        self.request_update()
        if self._context.settings.has_grid:
            self._publish_backup_time(self._backup_minutes)
        elif self._has_backup_entity:
            self._publish_backup_time(None)

    @override
    def dump(self) -> dict[str, Any]:
        """Return the laid-up periods. The hours have a store of their own."""
        return {"unused": list(self.history.laid_up_periods)}

    def request_update(self) -> None:
        """Make an update due at once, and publish its result without delay."""
        self._requested_at = -inf
        self._entities.expedite()

    def set_solar_forecast(self, hours: Mapping[int, float], fault: str | None) -> None:
        """Use a solar forecast, in Wh by hour number. `fault` says why it is empty."""
        if hours != self.history.solar_forecast or fault != self._solar_fault:
            self.history.solar_forecast = hours
            self._solar_fault = fault
            self.request_update()

    def record(self, now: float, wall: float, *, generator_runs: bool) -> bool:
        """Add the present to the history, and return whether an update is due."""
        context = self._context
        soc = context.trusted_soc
        seconds = now - self._recorded_at
        self._recorded_at = now
        if 0 < seconds <= MAX_SAMPLE_SECONDS:
            self._add_to_history(wall, seconds, soc)
        booster_amps = context.observations.number("booster_current") or 0.0
        engine_runs = generator_runs or booster_amps > BOOSTER_RUNNING_AMPS
        context.derived.engine_runs = engine_runs
        if engine_runs:
            self.history.mark_engine_running()
        if context.laid_up:
            self.history.mark_laid_up(int(wall // HOUR), continues=self._was_laid_up)
        self._was_laid_up = context.laid_up
        if soc is not None:
            self._soc_known_at = now
        elif self.outlook and now - self._soc_known_at < STALE_SECONDS:
            return False
        return self._request_if_due(soc, now)

    def _add_to_history(self, wall: float, seconds: float, soc: float | None) -> None:
        """Add a sample, with what is measured of the chargers and the consumption."""
        context = self._context
        balance = None
        # What a home takes from the grid is a habit, and no charger that was started.
        if context.use is not Use.HOME:
            number = context.observations.number
            charger_watts = sum(number(key) or 0.0 for key in SWITCHED_POWERS)
            consumption_watts = number(CONSUMPTION_POWER)
            if consumption_watts is not None:
                balance = Balance(charger_watts, consumption_watts)
            elif charger_watts > CHARGER_RUNNING_WATTS:
                self.history.mark_engine_running()
        self.history.add(wall, seconds, self._net_watts, soc, balance)

    def update(self, now: float, wall: float, local_hour: LocalHour) -> None:
        """Predict, decide on `low_expected`, and publish the results."""
        context = self._context
        outlook = self.predict(wall, local_hour)
        # In an outage the entities must keep up with the backup time.
        is_backup = outlook is not None and outlook.is_backup
        if is_backup or (outlook is None) != (self.outlook is None):
            self._entities.expedite()
        self.outlook = outlook
        if context.settings.has_grid:
            self._publish_backup_time(self.backup_time(wall, local_hour).minutes)
        values: ForecastValues = {}
        reason = None
        if outlook is None:
            reason = self.unavailable_reason
            if reason == "learning":
                self._warnings.mark_unchecked("low_expected")
                self._warnings.mark_unchecked("charge_due")
        else:
            expected = self._decide_low_expected(outlook, now)
            self._decide_charge_due(outlook)
            capacity_kwh = context.usable_capacity_kwh
            values = forecast_values(
                outlook, context.low_level, capacity_kwh, expected=expected
            )
        self._entities.update(values, reason, self._requested_load, now, wall)
        self._publish_learned(wall)

    def predict(self, wall: float, local_hour: LocalHour) -> Outlook | None:
        """Return a new outlook. If there is none, `unavailable_reason` says why."""
        situation = self._situation(wall)
        if situation is None:
            return None
        return self._forecaster.predict(situation, local_hour)

    def backup_time(self, wall: float, local_hour: LocalHour) -> BackupTime:
        """Return how long it would last in an outage, or lasts in this one."""
        if not self._context.settings.has_grid:
            return BackupTime()
        if (own_minutes := self._runtime_minutes) is not None:
            return BackupTime(own_minutes, at_present_load=True)
        situation = self._situation(wall)
        if situation is None or self._is_ups_without_flow:
            return BackupTime()
        backup = self._forecaster.backup(situation, local_hour)
        if backup is None:
            return BackupTime()
        usual_minutes = None
        if backup.usual_hours is not None and not isclose(
            backup.usual_hours, backup.hours, rel_tol=SAME_BACKUP_FRACTION
        ):
            usual_minutes = float(round(60 * backup.usual_hours))
        minutes = float(round(60 * backup.hours))
        return BackupTime(minutes, backup.is_at_present_load, usual_minutes)

    @property
    def has_backup_time(self) -> bool:
        """Return whether the last update knew how long it lasts without its grid."""
        return self._backup_minutes is not None

    @property
    def _is_ups_without_flow(self) -> bool:
        context = self._context
        return context.use is Use.UPS and not context.capabilities.flow

    @property
    def _runtime_minutes(self) -> float | None:
        """Return a UPS's time by its own account, or else by its slope."""
        own_minutes = self._context.surroundings.runtime_minutes
        if own_minutes is None and self._is_ups_without_flow:
            return self._minutes_by_slope()
        return own_minutes

    def _minutes_by_slope(self) -> float | None:
        """Return how long a UPS lasts as it falls now. On mains its load is unknown."""
        context = self._context
        soc = context.trusted_soc
        soc_per_minute = context.derived.soc_per_minute or 0.0
        if soc is None or context.grid_lost_at is None or soc_per_minute >= 0:
            return None
        return float(round(soc / -soc_per_minute))

    def daily_drain(self, wall: float) -> float | None:
        """Return the drain (%/day), or None unless the battery stands unused."""
        hour = int(wall // HOUR)
        capacity_kwh = self._context.usable_capacity_kwh
        inputs = (self.history.revision, hour, capacity_kwh)
        if inputs != self._drain_inputs:
            self._drain_inputs = inputs
            self._drain = daily_drain(self.history.hours, hour, capacity_kwh)
        return self._drain

    @property
    def unavailable_reason(self) -> str:
        """Return why `predict` gives nothing: `learning`, `guess` or `no_charge`."""
        context = self._context
        if context.trusted_soc is not None:
            return "learning"
        return "guess" if context.soc_is_guess and context.connected else "no_charge"

    @property
    def solar_forecast_status(self) -> str | None:
        """Return `in_use`, `learning` or a fault. None if no forecast is chosen."""
        if self._solar_fault or not self.history.solar_forecast:
            return self._solar_fault
        return "in_use" if self._forecaster.uses_solar_forecast else "learning"

    @property
    def found_reserve(self) -> float | None:
        """Return the SoC at which it keeps stopping, unless a reserve is stated."""
        operating_range = self._context.operating_range
        halts = operating_range.halts
        if operating_range.has_stated_reserve or halts.floor_count < MIN_HALTS:
            return None
        return halts.floor

    @property
    def _net_watts(self) -> float | None:
        """Return the battery's power. None if it is unknown, or misses the loads."""
        context = self._context
        if context.derived.flow_only_charges:
            return None
        return context.observations.number("power")

    @property
    def soc_is_from_voltage(self) -> bool:
        """Return whether we, or a charge controller, read the SoC from the voltage."""
        context = self._context
        has = context.capabilities
        return context.derived.flow_only_charges or not (has.flow or has.own_soc)

    def _request_if_due(self, soc: float | None, now: float) -> bool:
        """Return whether an update is due, and if so remember what it starts from."""
        context = self._context
        load = self.history.steady_load_rate(context.usable_capacity("power"))
        soc_change = abs((soc or 0.0) - self._requested_soc)
        load_change = abs(load - self._requested_load)
        interval = OUTAGE_UPDATE_SECONDS if context.grid_lost_at else UPDATE_SECONDS
        if (
            soc_change >= CLEAR_SOC_CHANGE
            or load_change >= CLEAR_LOAD_CHANGE_SOC_PER_HOUR
        ):
            interval = CLEAR_CHANGE_UPDATE_SECONDS
        inputs = (soc is None, self.history.revision)
        if inputs == self._requested_inputs and now - self._requested_at < interval:
            return False
        self._requested_at = now
        self._requested_inputs = inputs
        self._requested_soc = soc or 0.0
        self._requested_load = load
        return True

    def _situation(self, wall: float) -> Situation | None:
        """Return what the forecast starts from; None without a trusted SoC."""
        context = self._context
        soc = context.trusted_soc
        if soc is None:
            return None
        # Such a state of charge stands still under a weak charge, which is no reserve.
        if not self.soc_is_from_voltage:
            self._range_tracker.learn_from_history(self.history, wall)
        outage_hours = None
        if context.grid_lost_at is not None:
            outage_hours = max(wall - context.grid_lost_at, 0.0) / HOUR
        return Situation(
            time=wall,
            soc=soc,
            capacity=context.usable_capacity("power"),
            low_level=context.low_level,
            operating_range=context.operating_range,
            outage_hours=outage_hours,
            has_grid=context.settings.has_grid and not context.grid_is_unknown,
            leaves_grid=context.use in (Use.OFF_GRID, Use.STARTER),
            watts=self._net_watts,
            runtime_minutes=self._runtime_minutes,
            laid_up=context.laid_up,
            soc_is_from_voltage=self.soc_is_from_voltage,
            storage_drain=self._storage_drain(wall, soc),
        )

    def _storage_drain(self, wall: float, soc: float) -> float | None:
        """Return the net loss (%/day), or None unless the battery is in storage."""
        standby_drain = self.daily_drain(wall)
        drain = storage_drain(self.history.hours, int(wall // HOUR), soc, standby_drain)
        if drain is None and self._context.laid_up:
            return standby_drain
        return drain

    def _decide_charge_due(self, outlook: Outlook) -> None:
        """Raise or clear the notice. It has no entity until there is a date to give."""
        warnings = self._warnings
        low_level = self._context.low_level
        in_storage = outlook.storage_drain is not None
        low_at = outlook.low_at(low_level) if in_storage else None
        if low_at is not None:
            warnings.add("charge_due")
        if "charge_due" not in warnings.judged:
            return
        was_due = warnings.judged["charge_due"]
        if in_storage and (outlook.soc < low_level or warnings.judged["low_expected"]):
            # The nearer warnings have taken over, and one message is enough.
            is_due = bool(was_due)
        else:
            seconds_left = None if low_at is None else low_at - outlook.time
            is_due = is_charge_due(seconds_left, was_due=bool(was_due))
        if is_due != was_due:
            evidence = f"a drain of {outlook.storage_drain} %/day"
            warnings.decide("charge_due", is_due, evidence)
            self._entities.expedite()

    def _decide_low_expected(self, outlook: Outlook, now: float) -> bool:
        """Raise or clear the warning, and return whether it is on."""
        low_level = self._context.low_level
        was_expected = self._warnings.judged["low_expected"]
        expected = self._forecaster.expects_low(outlook, low_level, was_expected, now)
        if expected != was_expected:
            evidence = f"a chance of {outlook.chance_below(low_level):.2f}"
            self._warnings.decide("low_expected", expected, evidence)
            self._entities.expedite()
        return expected

    def _publish_backup_time(self, minutes: float | None) -> None:
        self._backup_minutes = minutes
        self._has_backup_entity = True
        publisher = self._context.publisher
        publisher.set_value("backup_time", minutes, BACKUP_CHANGE_FRACTION)

    def _publish_learned(self, wall: float) -> None:
        """Publish the drain, the solar forecast's status and the offer of a reserve."""
        publisher = self._context.publisher
        drain = self.daily_drain(wall)
        rounded_drain = None if drain is None else round(drain, 1)
        publisher.set_value("daily_drain", rounded_drain, DRAIN_CHANGE_FRACTION)
        solar_status = self.solar_forecast_status
        publisher.set_attribute("lowest_charge", "solar_forecast", solar_status)
        reserve = self.found_reserve or 0.0
        outputs = self._context.outputs
        outputs.set_issue("reserve_found", bool(reserve), level=f"{reserve:.0f}")
