"""Give some of the demo's batteries five weeks of history, with one low night.

Running Home Assistant through those weeks would take too long. They are simulated in
coarse steps, and written as Home Assistant and the integration would have stored them.
The figures are chosen to give the dashboard something to explain.
"""

import asyncio
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import batched
import json
import random
from statistics import fmean
from typing import Any, cast

from .client import Device
from .devices.lithionics import Meter
from .harness import HomeAssistant
from .scene import Scene
from .world import DAY, HOME_BLOCKS, HOUR, RESERVE, House
from .years import FadingHome, statistic_metadata, statistic_rows

HISTORY_DAYS = 35
"""The length of the history."""
STEP_SECONDS = 150
"""The time between two samples. It must divide an hour."""
FULL_SOC = 99.5
"""The state of charge (%) from which a battery counts as full."""
LOW_SOC = 20.0
"""The state of charge (%) below which a low alarm is entered in the event log."""
HEATER_AMPS = 23.0
"""The load that drains the boat's battery in the low night."""
HEATER_HOURS = 6
"""How long the heater runs, from midnight."""
GENERATOR_AMPS = 60.0
"""The current that recharges the boat's battery after the low night."""
GENERATOR_START_HOUR = 6.1
"""When the generator starts, in hours after midnight."""
GENERATOR_STOP_HOUR = 7.6
"""When the generator stops, in hours after midnight."""
NEW_LOAD_AMPS = 0.8
"""A load that was left on in the van."""
NEW_LOAD_DAYS = 12
"""How long ago that load was left on."""
FIRST_SUM_AGE_DAYS = 800
"""How far before the history an energy sum starts, so that no yearly view shows it."""
HOME_YEARS = 3
"""How long the home battery's source was recorded before those weeks."""
NEW_HOME_KWH = 10.24
HOME_YEARLY_FADE = 0.055
"""With these two it fades to about what the scene's home battery holds."""
ROWS_PER_MESSAGE = 5000
"""Few enough rows to stay well within the size of a WebSocket message."""

_UNITS = {"state_of_charge": "%", "voltage": "V", "current": "A", "power": "W"}
_UNIT_CLASSES = {
    "V": "voltage",
    "A": "electric_current",
    "W": "power",
    "kWh": "energy",
}

type HourlySamples = dict[float, list[float]]
"""Samples by the start of their hour, in seconds since the epoch."""
type StatisticRow = dict[str, Any]


def last_tuesday(now: float, utc_offset: float) -> float:
    """Return the local midnight that began the last Tuesday before today."""
    today = (now + utc_offset) // DAY
    # The epoch was a Thursday, so day 6 was a Wednesday.
    days_since_wednesday = (today - 6) % 7
    return (today - days_since_wednesday - 1) * DAY - utc_offset


@dataclass
class BatteryHistory:
    """One battery's samples and events. Times are in seconds since the epoch."""

    samples: dict[str, HourlySamples] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(list))
    )
    """The samples of each sensor, by entity key."""
    last_full: float | None = None
    """None if the battery was never full."""
    low_alarms: list[float] = field(default_factory=list)
    generator_runs: list[tuple[float, float]] = field(default_factory=list)
    """The start and the end of each run."""

    def record(self, house: House) -> None:
        """Add a sample of the house's present readings."""
        hour = house.time // HOUR * HOUR
        self.samples["state_of_charge"][hour].append(house.percent)
        self.samples["voltage"][hour].append(house.voltage)
        self.samples["current"][hour].append(house.current)
        self.samples["power"][hour].append(house.voltage * house.current)
        if house.percent >= FULL_SOC:
            self.last_full = house.time


def _simulate(
    house: House, now: float, low_night: float | None = None, *, new_load: bool = False
) -> BatteryHistory:
    """Simulate the weeks up to now, and give the house their last state of charge.

    `low_night` is the midnight at which the heater starts, or None for no such night.
    """
    start = now // HOUR * HOUR - HISTORY_DAYS * DAY
    history = BatteryHistory()
    model = replace(house, time=start, percent=85.0)
    for time in range(int(start), int(now), STEP_SECONDS):
        if time % HOUR == 0:
            weather = random.Random(int((time + house.utc_offset) // DAY))
            model.solar_peak = house.solar_peak * weather.uniform(0.65, 1.0)
        model.heater_amps = 0.0
        model.extra_amps = 0.0
        if low_night is not None:
            _apply_low_night(model, (time - low_night) / HOUR)
        if new_load and now - time < NEW_LOAD_DAYS * DAY:
            model.heater_amps += NEW_LOAD_AMPS
        previous_soc = model.percent
        model.step(time)
        history.record(model)
        if model.percent < LOW_SOC <= previous_soc:
            history.low_alarms.append(time)
    if low_night is not None:
        started = low_night + HOUR * GENERATOR_START_HOUR
        stopped = low_night + HOUR * GENERATOR_STOP_HOUR
        history.generator_runs.append((started, stopped))
    house.percent = model.percent
    return history


def _apply_low_night(house: House, hours_since_midnight: float) -> None:
    """Switch on the heater or the generator, if it is their time."""
    if 0 <= hours_since_midnight < HEATER_HOURS:
        house.heater_amps = HEATER_AMPS
    if GENERATOR_START_HOUR <= hours_since_midnight < GENERATOR_STOP_HOUR:
        house.extra_amps = GENERATOR_AMPS


def _parallel_bank(first: BatteryHistory, second: BatteryHistory) -> BatteryHistory:
    """Return the history of two equal batteries in parallel."""
    bank = BatteryHistory()
    if first.last_full and second.last_full:
        bank.last_full = min(first.last_full, second.last_full)
    for key, hours in first.samples.items():
        weight = 1.0 if key in ("current", "power") else 0.5
        for hour, values in hours.items():
            pairs = zip(values, second.samples[key][hour], strict=True)
            bank.samples[key][hour] = [weight * sum(pair) for pair in pairs]
    return bank


def _home_battery(block: BatteryHistory) -> BatteryHistory:
    """Scale one block's power to the whole battery, which is not low at its reserve."""
    for samples in block.samples["power"].values():
        samples[:] = [HOME_BLOCKS * watts for watts in samples]
    return replace(block, low_alarms=[])


class SimulatedHistory:
    """The histories of the scene's batteries.

    Create it before the devices are added, since it sets their state of charge.
    """

    def __init__(self, scene: Scene, now: float, utc_offset: float = 0) -> None:
        """Simulate the weeks up to `now`. Both arguments are in seconds."""
        self._current_hour = now // HOUR * HOUR
        self.low_night = last_tuesday(now, utc_offset)
        meter = _simulate(cast(Meter, scene.cable.device).house, now)
        ethernet = _simulate(cast(Meter, scene.ethernet.device).house, now)
        self._histories = {
            "boat": _simulate(scene.boat.house, now, self.low_night),
            "shunt": _simulate(scene.shunt.house, now, new_load=True),
            "home": _home_battery(_simulate(scene.household, now)),
            "meter": meter,
            "ethernet": ethernet,
            "bank": _parallel_bank(meter, ethernet),
        }

    async def write(self, home: HomeAssistant, devices: Mapping[str, Device]) -> None:
        """Write the statistics and events of those batteries that are in `devices`."""
        for name, history in self._histories.items():
            if device := devices.get(name):
                await device.until("power", seconds=120)
                await write_statistics(device, history, self._current_hour)
                await _write_store(home, device, history)


async def write_statistics(device: Device, history: BatteryHistory, end: float) -> None:
    """Import the hours that start before `end` into the recorder."""
    keys = await device.keys()
    for key, hours in history.samples.items():
        if key in keys:
            rows = _mean_rows(_before(hours, end))
            await _import_rows(device, key, _UNITS[key], rows)
    power = _before(history.samples["power"], end)
    await _import_rows(device, "energy_charged", "kWh", _energy_rows(power, 1))
    await _import_rows(device, "energy_discharged", "kWh", _energy_rows(power, -1))


async def write_years(battery: Device, now: float) -> None:
    """Give the home battery's source three years that end where the weeks begin."""
    client = battery.client
    registry = await client.ask("config/device_registry/list")
    devices = {device["id"]: device for device in registry}
    source_id = devices[battery.id]["via_device_id"]
    source = Device(client, devices[source_id]["config_entry_id"], source_id)
    home = FadingHome(
        capacity_kwh=NEW_HOME_KWH, yearly_fade=HOME_YEARLY_FADE, floor_soc=RESERVE
    )
    hours = await asyncio.to_thread(home.simulate, now - HISTORY_DAYS * DAY, HOME_YEARS)
    for key, unit in (("battery", "%"), ("power", "W")):
        metadata = statistic_metadata(await source.entity_id(key), unit)
        rows = statistic_rows(hours, unit)
        for row in rows:
            row["start"] = row["start"].isoformat()
        for stats in batched(rows, ROWS_PER_MESSAGE, strict=False):
            await client.ask(
                "recorder/import_statistics", metadata=metadata, stats=stats
            )


def _before(hours: HourlySamples, end: float) -> HourlySamples:
    return {hour: values for hour, values in hours.items() if hour < end}


def _iso(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat()


def _mean_rows(hours: HourlySamples) -> list[StatisticRow]:
    """Return each hour's mean, minimum and maximum."""
    return [
        {
            "start": _iso(hour),
            "mean": fmean(values),
            "min": min(values),
            "max": max(values),
        }
        for hour, values in hours.items()
    ]


def _energy_rows(power: HourlySamples, sign: int) -> list[StatisticRow]:
    """Return the running sum (kWh) of charging (`sign` 1) or discharging (-1).

    A new sensor's sum starts at zero, so its history must rise to zero from below.
    """
    rows = []
    total_kwh = 0.0
    for hour in sorted(power, reverse=True):
        rows.append({"start": _iso(hour), "state": 0.0, "sum": total_kwh})
        total_kwh -= fmean(max(sign * watts, 0.0) for watts in power[hour]) / 1000
    # The first row's change is counted from zero, so it must be out of sight.
    long_ago = min(power) - FIRST_SUM_AGE_DAYS * DAY
    rows.append({"start": _iso(long_ago), "state": 0.0, "sum": total_kwh})
    return rows[::-1]


async def _import_rows(
    device: Device, key: str, unit: str, rows: list[StatisticRow]
) -> None:
    """Import the hourly statistics of one sensor."""
    is_energy = unit == "kWh"
    metadata = {
        "statistic_id": await device.entity_id(key),
        "source": "recorder",
        "name": None,
        "has_sum": is_energy,
        "mean_type": 0 if is_energy else 1,
        "unit_class": _UNIT_CLASSES.get(unit, "unitless"),
        "unit_of_measurement": unit,
    }
    await device.client.ask("recorder/import_statistics", metadata=metadata, stats=rows)


async def _write_store(
    home: HomeAssistant, device: Device, history: BatteryHistory
) -> None:
    """Add the events to the entry's store, while the entry is disabled.

    Loading the entry again also makes its forecast read the new statistics.
    """
    entry = {"entry_id": device.entry_id}
    await device.client.ask("config_entries/disable", **entry, disabled_by="user")
    path = home.store_of(device)
    stored = json.loads(path.read_text())
    state = stored["data"]["units"][""]
    event_log = state["event_log"]
    alarms = [(time, "low") for time in history.low_alarms]
    event_log["warnings"] = alarms + event_log["warnings"]
    event_log["generator_runs"] = history.generator_runs
    state["milestones"]["last_full"] = history.last_full
    path.write_text(json.dumps(stored))
    await device.client.ask("config_entries/disable", **entry, disabled_by=None)
    await device.until_loaded()
