"""A device with a log beside the real recorder."""

from itertools import pairwise

from homeassistant.components.recorder import get_instance, statistics
from homeassistant.components.recorder.tasks import CompileMissingStatisticsTask
from homeassistant.util import dt as dt_util
import pytest

from demo.devices.batterycheck import BatteryCheck
from tests.support.entries import listen_to
from tests.support.logs import logged_energy

HOUR = 3600
TOTALS = ("energy_charged", "energy_discharged")


class Rig:
    def __init__(self, radio, battery, device):
        self.radio, self.clock, self.hass = radio, radio.clock, radio.hass
        self.battery, self.device = battery, device

    async def live(self, minutes):
        for _ in range(minutes):
            await self.clock.advance(60, 10)
            await self.recorded()

    async def recorded(self):
        await self.hass.async_block_till_done()
        await get_instance(self.hass).async_block_till_done()
        await self.hass.async_block_till_done()

    async def away(self, hours, how="silent"):
        """Be out of range; or be off, across which the recorder carries states."""
        self.device.present = False
        await self.live(4 if how == "silent" else 0)
        await self.skip(hours)
        await self.battery.unload()
        await self.battery.load()
        self.device.present = True
        await self.clock.advance(3, 1)

    async def rows(self, key, period="hour"):
        await self.recorded()
        entity_id = self.battery.entity_id(key)
        kinds = {"sum", "change", "mean"}
        since = dt_util.utc_from_timestamp(0)
        arguments = (
            self.hass,
            since,
            None,
            {entity_id},
            period,
            {"energy": "kWh"},
            kinds,
        )
        read = get_instance(self.hass).async_add_executor_job
        found = await read(statistics.statistics_during_period, *arguments)
        return {row["start"]: row for row in found.get(entity_id, ())}

    async def clear(self, *keys):
        ids = [self.battery.entity_id(key) for key in keys or TOTALS]
        get_instance(self.hass).async_clear_statistics(ids)
        await self.recorded()

    async def add_again(self, hours=0):
        await self.hass.config_entries.async_remove(self.battery.entry.entry_id)
        await self.skip(hours)
        address, options = self.device.address, self.battery.entry.options
        self.battery = await listen_to(self.radio, "batterycheck", address, **options)
        await self.clock.advance(3, 1)

    async def skip(self, hours):
        """Let time pass in one jump, which the recorder then catches up on."""
        await self.recorded()
        self.clock.freezer.tick(hours * HOUR)
        get_instance(self.hass).queue_task(CompileMissingStatisticsTask())
        await self.recorded()

    @property
    def store_key(self):
        return f"battery_gauge.{self.battery.entry.entry_id}"

    async def everything(self):
        keys = (*TOTALS, "voltage", "current", "power", "state_of_charge")
        return {key: await self.rows(key) for key in keys}

    async def assert_matches_log(self, hours):
        logged, rows = logged_energy(self.device), await self.everything()
        for hour in hours:
            assert all(hour in found for found in rows.values()), hour
            changes = [rows[key][hour]["change"] for key in TOTALS]
            if not isinstance(self.device, BatteryCheck):
                # Its day's totals add what flowed both ways within a record.
                hidden = changes[0] - logged[hour][0]
                assert hidden > -1e-3, hour
                changes = [change - hidden for change in changes]
            assert changes == pytest.approx(logged[hour], rel=0.02, abs=1e-4), hour
            watts = (logged[hour][0] - logged[hour][1]) * 1000
            assert rows["power"][hour]["mean"] == pytest.approx(
                watts, rel=0.02, abs=0.5
            )

    async def assert_sums_never_fall(self):
        for key in TOTALS:
            for period in ("hour", "5minute"):
                sums = [
                    0,
                    *(row["sum"] for row in (await self.rows(key, period)).values()),
                ]
                assert all(b >= a - 1e-6 for a, b in pairwise(sums)), (key, period)


def hours_between(start, end):
    return range(int(start // HOUR + 1) * HOUR, int(end // HOUR) * HOUR, HOUR)
