"""Feeds an entry's forecasts: from their store, the statistics and the sun."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from math import inf
import time
from typing import Any

from homeassistant.const import STATE_ON
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
import probatio as vol

from ..battery.alarms.float_charge import FLOAT_HOURS, FloatCharge
from ..battery.forecast import Forecast
from ..battery.usage.base_load import BaseLoad
from ..battery.wear.capacity import Capacity
from ..helpers.local_time import local_hour
from ..helpers.turns import in_turn
from ..history.hourly import read_float_voltage, read_hourly_history
from ..model.const import DOMAIN
from ..model.durations import HOUR
from ..model.hourly_history import Hour
from ..sources.directory import directory
from .handle import DeviceHandle
from .packs import Packs
from .solar_forecast import async_get_solar_forecast_hours
from .tasks import Tasks

VERSION = 1
SAVE_SECONDS = 6 * HOUR
"""After a crash, the statistics still have the hours since."""
SUN_SECONDS = 1800.0

_NUMBER = vol.Any(None, vol.All(vol.Coerce(float), vol.Range(-1e9, 1e9)))
_SCHEMA = vol.Schema(
    {"packs": {str: [vol.ExactSequence([int, _NUMBER, _NUMBER, bool, _NUMBER])]}},
    required=True,
)


def days_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Any]]:
    return Store(hass, VERSION, f"{DOMAIN}.{entry_id}.days", atomic_writes=True)


class ForecastCoordinator:
    """`source` returns another integration's sensors by key, and their sign."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        packs: Packs,
        options: Mapping[str, Any],
        tasks: Tasks,
        source: Callable[[], tuple[dict[str, str], float]],
    ) -> None:
        self._hass = hass
        self._store = days_store(hass, entry_id)
        self._packs = packs
        self._options = options
        self._tasks = tasks
        self._source = source
        self._ready = False
        self._saved: tuple[float, int] = hass.loop.time(), 0
        self._sun_asked: tuple[float, object] = -inf, None

    def _forecasts(self) -> list[tuple[DeviceHandle, Forecast]]:
        return [(h, one) for h in self._packs if (one := h.device.part(Forecast))]

    def start(self) -> None:
        """Call once Home Assistant has started, since the recorder waits for that."""
        if self._forecasts():
            self._tasks.spawn(self._begin())

    async def _begin(self) -> None:
        # A store that cannot be read costs nothing that the statistics do not have.
        with suppress(HomeAssistantError, vol.Invalid, KeyError, TypeError):
            stored = _SCHEMA(await self._store.async_load())
            for handle, forecast in self._forecasts():
                rows = stored["packs"].get(handle.pack, ())
                forecast.history.fill({row[0]: Hour(*row[1:]) for row in rows})
        self._saved = self._saved[0], self._revision
        try:
            await self.read_statistics()
        finally:
            self._ready = True

    async def read_statistics(self) -> None:
        hass = self._hass
        for handle, forecast in self._forecasts():
            keys = ("power", "current", "state_of_charge", "voltage")
            own = {key: one for key in keys if (one := handle.sensor_id(key))}
            for sensors, sign in ((own, 1.0), self._source()):
                if not sensors:
                    continue
                async with in_turn(hass, "statistics"):
                    forecast.history.fill(
                        hours := await read_hourly_history(hass, sensors, sign)
                    )
                    await self._measure_capacity(handle, sensors, sign, hours)
                    volts = await read_float_voltage(hass, sensors, FLOAT_HOURS)
                if volts and (float_charge := handle.device.part(FloatCharge)):
                    float_charge.recorded_float_volts = volts

    async def _measure_capacity(
        self,
        handle: DeviceHandle,
        sensors: Mapping[str, str],
        sign: float,
        hours: Mapping[int, Hour],
    ) -> None:
        if hours and (capacity := handle.device.part(Capacity)):
            capacity.learn_from("power", hours, time.time())
            if "current" in sensors:
                amps = await read_hourly_history(
                    self._hass, sensors, sign, in_amps=True
                )
                capacity.learn_from("current", amps, time.time())

    @callback
    def tick(self, now: float) -> None:
        wall, generators = time.time(), directory(self._hass).generators.values()
        for handle, forecast in self._forecasts():
            runs = any(
                battery == handle.device_id
                and self._hass.states.is_state(one, STATE_ON)
                for battery, one in generators
            )
            if runs:
                handle.device.event_log.note_generator(wall)
            if self._ready and (base_load := handle.device.part(BaseLoad)):
                base_load.update(forecast.history, wall, local_hour)
            if forecast.record(now, wall, generator_runs=runs):
                if self._ready:
                    self._tasks.spawn(self._look_in_turn(forecast))
                else:
                    forecast.request_update()
        if not self._ready:
            return
        entries = self._options.get("solar_forecast")
        if (entries and now > self._sun_asked[0]) or entries != self._sun_asked[1]:
            self._sun_asked = now + SUN_SECONDS, entries
            self._tasks.spawn(self._ask_for_sun(entries))
        if now - self._saved[0] >= SAVE_SECONDS:
            self._saved = now, self._saved[1]
            self._tasks.spawn(self.save())

    async def _look_in_turn(self, forecast: Forecast) -> None:
        async with in_turn(self._hass, "forecast"):
            forecast.update(self._hass.loop.time(), time.time(), local_hour)

    async def _ask_for_sun(self, entries: list[str] | None) -> None:
        sun, fault = (
            await async_get_solar_forecast_hours(self._hass, entries)
            if entries
            else ({}, None)
        )
        for _, forecast in self._forecasts():
            forecast.set_solar_forecast(sun, fault)

    @property
    def _revision(self) -> int:
        return sum(forecast.history.revision for _, forecast in self._forecasts())

    async def save(self) -> None:
        if self._ready and self._revision != self._saved[1]:
            self._saved = self._saved[0], self._revision
            packs = {
                handle.pack: [[n, *one] for n, one in forecast.history.hours.items()]
                for handle, forecast in self._forecasts()
            }
            await self._store.async_save({"packs": packs})
