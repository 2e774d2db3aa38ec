"""Feeds an entry's forecasts: from their store, the statistics and the sun."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from math import inf
import time
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
import probatio as vol

from ..battery.alarms.table import FLOAT_HOURS
from ..forecast.diary import HOUR, Hour
from ..helpers.solar_forecast import promised_sun
from ..helpers.turns import in_turn
from ..history.past import held_voltage, past_hours
from ..model.const import DOMAIN
from .handle import DeviceHandle
from .packs import Packs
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

    def start(self) -> None:
        """Call once Home Assistant has started, since the recorder waits for that."""
        if self._packs.first.device.ahead:
            self._tasks.spawn(self._begin())

    async def _begin(self) -> None:
        # A store that cannot be read costs nothing that the statistics do not have.
        with suppress(HomeAssistantError, vol.Invalid, KeyError, TypeError):
            stored = _SCHEMA(await self._store.async_load())
            for pack, rows in stored["packs"].items():
                if (handle := self._packs.get(pack)) and handle.device.ahead:
                    hours = {row[0]: Hour(*row[1:]) for row in rows}
                    handle.device.ahead.diary.fill(hours)
        self._saved = self._saved[0], self._revision
        try:
            await self.read_statistics()
        finally:
            self._ready = True

    async def read_statistics(self) -> None:
        for handle in self._packs:
            ahead, health = handle.device.ahead, handle.device.health
            assert ahead
            assert health
            keys = ("power", "state_of_charge", "voltage")
            own = {key: one for key in keys if (one := handle.sensor_id(key))}
            for sensors, sign in ((own, 1.0), self._source()):
                if sensors:
                    async with in_turn(self._hass, "statistics"):
                        ahead.diary.fill(await past_hours(self._hass, sensors, sign))
                        if volts := await held_voltage(
                            self._hass, sensors, FLOAT_HOURS
                        ):
                            health.note_held_voltage(volts)

    @callback
    def tick(self, now: float) -> None:
        wall = time.time()
        for handle in self._packs:
            ahead = handle.device.ahead
            if ahead and ahead.note(handle.device.charge, now, wall):
                if self._ready:
                    self._tasks.spawn(self._look_in_turn(handle))
                else:
                    ahead.look_again()
        if not self._ready:
            return
        entries = self._options.get("solar_forecast")
        if (entries and now > self._sun_asked[0]) or entries != self._sun_asked[1]:
            self._sun_asked = now + SUN_SECONDS, entries
            self._tasks.spawn(self._ask_for_sun(entries))
        if now - self._saved[0] >= SAVE_SECONDS:
            self._saved = now, self._saved[1]
            self._tasks.spawn(self.save())

    async def _look_in_turn(self, handle: DeviceHandle) -> None:
        async with in_turn(self._hass, "forecast"):
            device, wall = handle.device, time.time()
            assert device.ahead
            outlook, reason = handle.outlook()
            low_level, now = device.settings.low_level, self._hass.loop.time()
            energy = device.kilowatt_hours
            device.ahead.look(outlook, reason, low_level, energy, now, wall)

    async def _ask_for_sun(self, entries: list[str] | None) -> None:
        sun = await promised_sun(self._hass, entries) if entries else {}
        for handle in self._packs:
            if (ahead := handle.device.ahead) and ahead.diary.sun != sun:
                ahead.diary.sun = sun
                ahead.look_again()

    @property
    def _revision(self) -> int:
        return sum(h.device.ahead.diary.revision for h in self._packs if h.device.ahead)

    async def save(self) -> None:
        if self._ready and self._revision != self._saved[1]:
            self._saved = self._saved[0], self._revision
            packs = {
                handle.pack: [[n, *one] for n, one in ahead.diary.hours.items()]
                for handle in self._packs
                if (ahead := handle.device.ahead)
            }
            await self._store.async_save({"packs": packs})
