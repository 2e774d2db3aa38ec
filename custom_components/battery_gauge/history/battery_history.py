"""One battery's past, as the dashboard and `get_report` tell it."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
import time

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.energy.totals import ENERGY_KEYS
from ..battery.review.logbook import Logbook
from ..battery.usage.days import Change, Day, Past, days_of
from ..battery.usage.series import Level, measured, within
from ..battery.usage.unusual import COMPARED_DAYS
from ..helpers.local_time import local
from ..internals.recorder import read_recorder
from ..model.durations import HOUR
from ..model.intervals import Stretch
from . import sensor_history as reading

CHARGE = "state_of_charge"
FINE_SECONDS = 10 * 24 * HOUR
"""How long the recorder keeps five-minute rows, unless told otherwise."""
LOG_SECONDS = 92 * 24 * HOUR


def midnight(day: date) -> float:
    return dt_util.start_of_local_day(day).timestamp()


def _clock(when: float) -> int:
    return local(when).hour


class BatteryHistory:
    """It copies what it needs of the device, since it reads on another thread."""

    def __init__(
        self,
        hass: HomeAssistant,
        device: Device,
        sensor_id: Callable[[str], str | None],
    ) -> None:
        self._hass = hass
        self.now = now = time.time()
        self._sensors = {
            key: entity_id
            for key in (CHARGE, "power", *ENERGY_KEYS)
            if (entity_id := sensor_id(key))
        }
        logbook = device.part(Logbook)
        self.silences = device.journal.gaps_between(0, now)
        self.warnings = list(device.journal.warnings)
        self.imported: list[Stretch] = list(logbook.imported) if logbook else []
        self.generator_runs = list(logbook.generator_runs) if logbook else []
        self._records = list(logbook.days) if logbook else []
        self._full_level, self._size = device.full_soc, device.usable_capacity_kwh
        self._heard = device.connected

    def _levels(self, key: str, start: float, end: float, fine: float) -> list[Level]:
        """Five-minute rows are read from `fine` on, and after the last hour."""
        hass, entity_id = self._hass, self._sensors.get(key)
        if entity_id is None:
            return []
        hours = reading.levels(hass, entity_id, "hour", start, end)
        fine = max(min(fine // HOUR * HOUR, hours[-1].end if hours else start), start)
        minutes = reading.levels(hass, entity_id, "5minute", fine, end)
        found = measured(hours, minutes, self.silences, self.imported)
        if key == CHARGE and self._heard and start <= self.now <= end:
            since = found[-1].end if found else start
            if newest := reading.newest_level(hass, entity_id, since, self.now):
                found.append(newest)
        return found

    async def levels(
        self, key: str, start: float, end: float, *, fine: bool
    ) -> list[Level]:
        return await read_recorder(
            self._hass,
            lambda: self._levels(key, start, end, start if fine else end),
            [],
        )

    async def last_full_in_log(self, since: float) -> float | None:
        """Return the end of the last imported hour in which it was full."""
        since = max(since, self.now - LOG_SECONDS)
        if all(end <= since for _, end in self.imported):
            return None
        rows = await self.levels(CHARGE, since, self.now, fine=False)
        full = (row for row in reversed(rows) if row.most >= self._full_level)
        return next((r.end for r in full if within(r.middle, self.imported)), None)

    def _changes(self, since: float) -> dict[str, list[Change]]:
        return {
            key: reading.changes(self._hass, self._sensors[key], since, self.now)
            for key in ENERGY_KEYS
            if key in self._sensors
        }

    async def energy_since(self, since: float) -> dict[str, float]:
        """Return the kWh of those totals that are recorded."""
        none: dict[str, list[Change]] = {}
        found = await read_recorder(self._hass, lambda: self._changes(since), none)
        return {k: sum(one for _, one in rows) for k, rows in found.items() if rows}

    async def days(self, last: date, count: int) -> list[Day]:
        """Return so many days, oldest first, each judged by the weeks before it."""
        back = range(count + COMPARED_DAYS - 1, -2, -1)
        midnights = [midnight(last - timedelta(days=n)) for n in back]
        start, end = midnights[0], midnights[-1]
        fine = max(self.now - FINE_SECONDS, midnights[COMPARED_DAYS])

        def tell(
            charge: Sequence[Level],
            power: Sequence[Level],
            changes: dict[str, list[Change]],
        ) -> list[Day]:
            past = Past(
                midnights=midnights,
                now=self.now,
                charge=charge,
                power=power,
                changes=changes,
                warnings=self.warnings,
                records=self._records,
                full_level=self._full_level,
                size=self._size,
                clock=_clock,
            )
            return days_of(past)[COMPARED_DAYS:]

        def read() -> list[Day]:
            charge = self._levels(CHARGE, start, end, fine)
            power = self._levels("power", start, end, end)
            return tell(charge, power, self._changes(start))

        # Without a recorder, the warnings and the device's records remain.
        return await read_recorder(self._hass, read, []) or tell((), (), {})
