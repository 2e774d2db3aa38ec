"""Feeds an entry's forecasts from their store, the statistics and a solar forecast."""

from collections.abc import Callable, Mapping
from math import inf
import time
from typing import Any

from homeassistant.const import STATE_ON
from homeassistant.core import HomeAssistant, callback
import probatio as vol

from ..battery.alarms.float_charge import FLOAT_HOURS, FloatCharge
from ..battery.forecast import Forecast
from ..battery.usage.base_load import BaseLoad
from ..battery.wear.capacity import Capacity
from ..helpers.local_time import local_hour
from ..helpers.turns import in_turn
from ..history.hourly import read_float_voltage, read_hourly_history
from ..model.durations import HOUR
from ..model.hourly_history import Hour
from ..sources.directory import directory
from .handle import DeviceHandle
from .packs import Packs
from .solar_forecast import async_get_solar_forecast_hours
from .storage import StoreError, days_store
from .stored_times import latest_credible_time
from .tasks import Tasks

SAVE_SECONDS = 6 * HOUR
"""How often the hours are stored.

A judgement: it spares an SD card, and after a crash the statistics have the rest.
"""
SOLAR_POLL_SECONDS = 1800.0
"""How often the solar forecast is fetched. A judgement: twice in each of its hours."""
MAX_STORED_MAGNITUDE = 1e9
"""A larger stored number is damage. No battery's power comes near it."""
STATISTIC_KEYS = ("power", "current", "state_of_charge", "voltage")

_NUMBER = vol.Any(
    None,
    vol.All(vol.Coerce(float), vol.Range(-MAX_STORED_MAGNITUDE, MAX_STORED_MAGNITUDE)),
)
_ROW_WITHOUT_BALANCE = [int, _NUMBER, _NUMBER, bool, _NUMBER]
_ROW = vol.Any(
    vol.ExactSequence(_ROW_WITHOUT_BALANCE),
    vol.ExactSequence([*_ROW_WITHOUT_BALANCE, _NUMBER, _NUMBER]),
)
"""An hour's number, and then the fields of `Hour`. The last two only if known."""
_SCHEMA = vol.Schema({"packs": {str: [_ROW]}}, required=True)


def _row(number: int, hour: Hour) -> list[object]:
    """Return an hour as it is stored."""
    row: list[object] = [number, *hour]
    return row[: len(_ROW_WITHOUT_BALANCE)] if hour.consumption_watts is None else row


class ForecastCoordinator:
    """Does the I/O and the scheduling that the forecasts of one entry need."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        packs: Packs,
        options: Mapping[str, Any],
        tasks: Tasks,
        source: Callable[[], tuple[dict[str, str], float]],
    ) -> None:
        """`source` returns another integration's sensors by key, and their sign."""
        self._hass = hass
        self._store = days_store(hass, entry_id)
        self._packs = packs
        self._options = options
        self._tasks = tasks
        self._source = source
        self._is_loaded = False
        self._saved_at = hass.loop.time()
        self._saved_revision = 0
        self._solar_due_at = -inf
        self._solar_entry_ids: list[str] | None = None

    def start(self) -> None:
        """Load the past. Call once Home Assistant has started, as the recorder has."""
        if self._forecasts():
            self._tasks.spawn(self._load())

    async def read_statistics(self) -> None:
        """Fill the gaps of each history from our statistics, then from the source's."""
        for handle, forecast in self._forecasts():
            await self._read_sensors(handle, forecast, _own_sensors(handle), 1.0)
            source_sensors, sign = self._source()
            await self._read_sensors(handle, forecast, source_sensors, sign)

    @callback
    def tick(self, now: float) -> None:
        """Record each battery's present, and start whatever is due."""
        wall = time.time()
        for handle, forecast in self._forecasts():
            self._tick_battery(handle, forecast, now, wall)
        if not self._is_loaded:
            return
        self._poll_solar_if_due(now)
        if now - self._saved_at >= SAVE_SECONDS:
            self._saved_at = now
            self._tasks.spawn(self.save())

    async def save(self) -> None:
        """Store the hours if they changed, but never before the old ones are loaded."""
        revision = self._revision()
        if not self._is_loaded or revision == self._saved_revision:
            return
        self._saved_revision = revision
        packs = {}
        for handle, forecast in self._forecasts():
            hours = forecast.history.hours
            packs[handle.pack] = [_row(number, hour) for number, hour in hours.items()]
        await self._store.async_save({"packs": packs})

    def _forecasts(self) -> list[tuple[DeviceHandle, Forecast]]:
        """Return each battery that has a forecast, with that forecast."""
        found = []
        for handle in self._packs:
            if forecast := handle.device.part(Forecast):
                found.append((handle, forecast))
        return found

    def _revision(self) -> int:
        """Return a number that changes whenever any of the histories does."""
        return sum(forecast.history.revision for _, forecast in self._forecasts())

    async def _load(self) -> None:
        await self._read_store()
        self._saved_revision = self._revision()
        try:
            await self.read_statistics()
        finally:
            self._is_loaded = True

    async def _read_store(self) -> None:
        try:
            stored = await self._store.async_read(_SCHEMA)
        except StoreError:
            # The statistics have the same hours, so the forecast does without it.
            return
        if stored is None:
            return
        # These times are in hours, so the store has not recognised them.
        last_hour = latest_credible_time(time.time()) / HOUR
        for handle, forecast in self._forecasts():
            rows = stored["packs"].get(handle.pack, ())
            credible = (row for row in rows if row[0] <= last_hour)
            forecast.history.fill({hour: Hour(*fields) for hour, *fields in credible})

    async def _read_sensors(
        self,
        handle: DeviceHandle,
        forecast: Forecast,
        sensors: Mapping[str, str],
        sign: float,
    ) -> None:
        """Give the statistics of these sensors to each part that learns from them."""
        if not sensors:
            return
        async with in_turn(self._hass, "statistics"):
            hours = await read_hourly_history(self._hass, sensors, sign)
            forecast.history.fill(hours)
            await self._measure_capacity(handle, sensors, sign, hours)
            float_volts = await read_float_voltage(self._hass, sensors, FLOAT_HOURS)
        float_charge = handle.device.part(FloatCharge)
        if float_volts and float_charge:
            float_charge.recorded_float_volts = float_volts

    async def _measure_capacity(
        self,
        handle: DeviceHandle,
        sensors: Mapping[str, str],
        sign: float,
        hours: Mapping[int, Hour],
    ) -> None:
        """Measure the Wh from `hours`, and the Ah if there is a current sensor."""
        capacity = handle.device.part(Capacity)
        if not hours or capacity is None:
            return
        capacity.learn_from("power", hours, time.time())
        if "current" in sensors:
            amps = await read_hourly_history(self._hass, sensors, sign, in_amps=True)
            capacity.learn_from("current", amps, time.time())

    def _tick_battery(
        self, handle: DeviceHandle, forecast: Forecast, now: float, wall: float
    ) -> None:
        generator_runs = self._generator_runs(handle)
        if generator_runs:
            handle.device.event_log.note_generator(wall)
        base_load = handle.device.part(BaseLoad)
        if self._is_loaded and base_load:
            base_load.update(forecast.history, wall, local_hour)
        if not forecast.record(now, wall, generator_runs=generator_runs):
            return
        if self._is_loaded:
            self._tasks.spawn(self._update_in_turn(forecast))
        else:
            # Keep the update due until there is a history to predict from.
            forecast.request_update()

    def _generator_runs(self, handle: DeviceHandle) -> bool:
        """Return whether a generator that we switch for this battery is on."""
        return any(
            device_id == handle.device_id
            and self._hass.states.is_state(switch_id, STATE_ON)
            for device_id, switch_id in directory(self._hass).generators.values()
        )

    async def _update_in_turn(self, forecast: Forecast) -> None:
        """Update one battery at a time, so that many never block the event loop."""
        async with in_turn(self._hass, "forecast"):
            forecast.update(self._hass.loop.time(), time.time(), local_hour)

    def _poll_solar_if_due(self, now: float) -> None:
        """Fetch the solar forecast if it is old, or if the user chose another."""
        entry_ids = self._options.get("solar_forecast")
        is_old = bool(entry_ids) and now > self._solar_due_at
        if is_old or entry_ids != self._solar_entry_ids:
            self._solar_due_at = now + SOLAR_POLL_SECONDS
            self._solar_entry_ids = entry_ids
            self._tasks.spawn(self._poll_solar(entry_ids or []))

    async def _poll_solar(self, entry_ids: list[str]) -> None:
        solar = await async_get_solar_forecast_hours(self._hass, entry_ids)
        for _, forecast in self._forecasts():
            forecast.set_solar_forecast(solar.hours, solar.fault)


def _own_sensors(handle: DeviceHandle) -> dict[str, str]:
    """Return the IDs of a battery's own entities that have statistics, by key."""
    sensors = {}
    for key in STATISTIC_KEYS:
        if entity_id := handle.sensor_id(key):
            sensors[key] = entity_id
    return sensors
