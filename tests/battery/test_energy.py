"""Energy totals: every sample, gaps, counters, crashes and disks."""

from copy import deepcopy
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers.storage import Store
from homeassistant.util.file import WriteError
import pytest

from custom_components.battery_gauge.battery.energy.integrator import Integrator
from custom_components.battery_gauge.battery.energy.totals import EnergyTotals
from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.model.reading import Counter, Reading
from tests.support.entries import listen_to
from tests.support.host import bare_device
from tests.support.packets import BLUE, CHECK, blue, check_info, check_status


@pytest.fixture
async def battery(radio):
    return await listen_to(radio, "batterycheck", CHECK)


def kilowatt_hours(charged, discharged):
    return pytest.approx((charged, discharged), abs=2e-6)


def stored(hass_storage, battery):
    return hass_storage[f"battery_gauge.{battery.entry.entry_id}"]


def test_a_zero_crossing_is_split():
    integrator = Integrator(60)
    for now, watts in ((0, 100.0), (4, -300.0), (6, 100.0)):
        integrator.add(watts, now)
    assert (integrator.positive, integrator.negative) == (50 + 25, 450 + 225)


@pytest.mark.parametrize("late", [0, 48 * 3600 - 30])
def test_an_absence_is_known_also_when_the_clock_starts_in_the_past(late):
    def hear(device, amp_hours, uptime, now, wall):
        counter = Counter(amp_hours, "Ah", uptime)
        values = {"voltage": 12.0, "current": -1.0}
        device.update(Reading(values, net_counter=counter), now, wall)

    left, away, profile = 1.8e9, 48 * 3600, PROFILES["batterycheck"]
    hear(before := bare_device(profile), 0.0, 1000, 0.0, left)
    after = bare_device(profile, stored=before.dump())
    hear(after, -50.0, 1000 + away, 0.0, left + away - late)
    hear(after, -50.0, 1001 + away, 1.0, left + away + 1)
    _, gap = after.part(EnergyTotals).gap_tracker.gaps
    assert (gap.start, gap.end) == pytest.approx((left, left + away), abs=35)
    assert gap.lumps["energy_discharged"].kilowatt_hours == 0.6


async def test_a_burst_between_publications_counts(radio, battery):
    for amps, seconds in ((0, 10), (-100, 3), (0, 10), (50, 2), (0, 1)):
        await radio.repeat(CHECK, [check_status(12, amps), check_info()], seconds)
    assert await battery.totals() == kilowatt_hours(1200 / 3.6e6, 1e-3)


async def test_cycles_and_milestones(radio, battery):
    await radio.repeat(CHECK, [check_status(12, 0), check_info(100, 10)], 20)
    full = battery["last_full"]
    await radio.repeat(CHECK, [check_status(12, -50), check_info(35, 10)], 360)
    await battery.totals()
    assert (battery["cycles"], battery["deepest_discharge"]) == (0.5, 65)
    assert battery["last_full"] >= full != "unknown"


@pytest.mark.parametrize(
    ("seconds", "before", "after", "expected"),
    [
        pytest.param(
            55, (0, 1000), (-99, 1055), (0, 55 * 120 / 3.6e6), id="short: integrated"
        ),
        pytest.param(3600, (5, 1000), (5, 4600), (0, 0), id="long: never extrapolated"),
        pytest.param(3600, (5, 1000), (-15, 4600), (0, 0.24), id="bridged"),
        pytest.param(
            3600, (2147480, 1000), (-2147477.296, 4600), (0.12, 0), id="roll-over"
        ),
        pytest.param(3600, (80, 9000), (-2, 600), (0, 0.024), id="device restarted"),
        pytest.param(7200, (80, 1000), (-2, 1500), (0, 0), id="perhaps restarted"),
        pytest.param(120, (0, 1000), (-900, 1120), (0, 0), id="impossible"),
    ],
)
@pytest.mark.parametrize("restart", [False, True])
async def test_gaps(radio, battery, clock, seconds, before, after, expected, restart):
    if restart and seconds < 60:
        after, expected = (-0.1, 1055), (0, 0.0012)
    radio.send(CHECK, check_status(12, -10, *before))
    if restart:
        await battery.unload()
    await clock.advance(seconds, 55)
    if restart:
        await battery.load()
    radio.send(CHECK, check_status(12, -10, *after))
    assert await battery.totals() == kilowatt_hours(*expected)
    radio.send(CHECK, check_status(12, -10, *after))
    assert await battery.totals() == kilowatt_hours(*expected)


@pytest.mark.parametrize(("after", "expected"), [(400_000, 0.25), (30_000, 0.03)])
async def test_a_daily_solar_counter_bridges_a_gap(radio, clock, after, expected):
    battery = await listen_to(radio, "bluebattery", BLUE)
    for milliwatt_hours in (150_000, after):
        radio.send(BLUE, blue(f"3390 1388 00 000000 {milliwatt_hours:08x} 0000 50"))
        await clock.advance(600, 10)
    assert (battery["solar_energy"], battery["energy_charged"]) == (expected, 0)


@pytest.mark.parametrize("jump", [-86400, 86400])
async def test_a_clock_that_jumps_changes_no_total(radio, battery, jump):
    await radio.repeat(CHECK, [check_status(12, -30)], 5)
    with patch("custom_components.battery_gauge.runtime.packs.time") as wall:
        wall.time.return_value = 1.8e9 + jump
        await radio.repeat(CHECK, [check_status(12, -30)], 6)
    assert await battery.totals() == kilowatt_hours(0, 1e-3)


@pytest.mark.parametrize("seconds", [61, 299, 301, 1000])
async def test_a_crash_never_lowers_a_total(radio, battery, hass_storage, seconds):
    for uptime in range(seconds):
        await radio.repeat(CHECK, [check_status(12, -10, -uptime / 360, uptime)], 1)
    shown, disk = battery["energy_discharged"], deepcopy(stored(hass_storage, battery))
    await battery.unload()
    stored(hass_storage, battery).update(disk)
    states = battery.watch("energy_discharged")
    await battery.load()
    assert float(states[0].state) == shown >= (seconds - 301) * 120 / 3.6e6
    await radio.repeat(CHECK, [check_status(12, -10, -seconds / 360, seconds)], 1)
    assert battery["energy_discharged"] == pytest.approx(
        seconds * 120 / 3.6e6, abs=2e-5
    )


async def test_disk_writes_are_few_even_with_a_flapping_alarm(radio, battery):
    def writes(store=battery.entry.entry_id):
        calls = Store._async_write_data.call_args_list
        return sum(store in call.args[0].key for call in calls)

    await radio.repeat(CHECK, [check_status(), check_info()], 3600, step=5)
    assert 12 <= writes() <= 16
    for _ in range(100):
        for percent in (5, 90):
            await radio.repeat(CHECK, [check_status(), check_info(percent)], 18, step=3)
    assert writes() <= 16 + 10 + 3600 / 30
    assert 10 < writes("battery_gauge.alarms") <= 10 + 3600 / 30


async def test_a_full_disk_holds_the_totals_back_and_loses_nothing(
    radio, battery, caplog
):
    with patch.object(Store, "_async_write_data", side_effect=WriteError("full")):
        await radio.repeat(CHECK, [check_status(12, -100)], 900, step=5)
    assert (battery["energy_discharged"], battery["current"]) == (0, -100)
    assert caplog.text.count("Error writing config for battery_gauge") <= 5
    await radio.repeat(CHECK, [check_status(12, 0)], 310, step=5)
    assert battery["energy_discharged"] == pytest.approx(0.3, rel=0.01)


async def test_a_store_from_the_future_is_left_alone(battery, hass_storage):
    await battery.unload()
    stored(hass_storage, battery)["version"] = 99
    assert not await battery.load()
    assert battery.entry.state is ConfigEntryState.SETUP_ERROR
    assert stored(hass_storage, battery)["version"] == 99
