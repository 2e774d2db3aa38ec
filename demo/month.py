"""Gives some of the demo's batteries five weeks of past, and the boat one bad night.

Living through them would take too long, so they are simulated coarsely and written
as Home Assistant and the integration would have kept them.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
import json
import random
from statistics import fmean
from typing import Any, cast

from .client import Device
from .devices.lithionics import Meter
from .harness import HomeAssistant
from .scene import Scene
from .world import DAY, HOME_BLOCKS, House

HOUR = 3600
DAYS = 35
STEP = 150
HEATER_AMPS, HEATER_HOURS = 23.0, 6
GENERATOR_AMPS, GENERATOR_HOURS = 60.0, (6.1, 7.6)
LOW_LEVEL = 20.0
NEW_LOAD_AMPS, NEW_LOAD_DAYS = 0.8, 12
"""Somebody has left something on in the van."""
_CLASSES = {"V": "voltage", "A": "electric_current", "W": "power", "kWh": "energy"}
_UNITS = {"state_of_charge": "%", "voltage": "V", "current": "A", "power": "W"}


def bad_night(now: float, offset: float) -> float:
    """Return the midnight of the last Tuesday before today."""
    today = (now + offset) // DAY
    # The epoch was a Thursday.
    return (today - (today - 6) % 7 - 1) * DAY - offset


@dataclass
class Life:
    """One battery's samples, by key and hour."""

    samples: dict[str, dict[float, list[float]]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(list))
    )
    last_full: float | None = None
    lows: list[float] = field(default_factory=list)
    generator_runs: list[tuple[float, float]] = field(default_factory=list)

    def note(self, house: House) -> None:
        values = (house.percent, house.voltage, house.current)
        for key, value in zip(_UNITS, (*values, values[1] * values[2]), strict=True):
            self.samples[key][house.time // HOUR * HOUR].append(value)
        if house.percent >= 99.5:
            self.last_full = house.time


def _live(
    house: House, now: float, night: float | None = None, *, new_load: bool = False
) -> Life:
    """Simulate the weeks up to now, and leave the house with the charge they end on."""
    start, life = now // HOUR * HOUR - DAYS * DAY, Life()
    past = replace(house, time=start, percent=85.0)
    for time in range(int(start), int(now), STEP):
        if time % HOUR == 0:
            weather = random.Random(int((time + house.utc_offset) // DAY))
            past.solar_peak = house.solar_peak * weather.uniform(0.65, 1.0)
        hour = -1.0 if night is None else (time - night) / HOUR
        past.heater_amps = HEATER_AMPS if 0 <= hour < HEATER_HOURS else 0.0
        if new_load and now - time < NEW_LOAD_DAYS * DAY:
            past.heater_amps += NEW_LOAD_AMPS
        runs = GENERATOR_HOURS[0] <= hour < GENERATOR_HOURS[1]
        past.extra_amps, before = GENERATOR_AMPS if runs else 0.0, past.percent
        past.step(time)
        life.note(past)
        if past.percent < LOW_LEVEL <= before:
            life.lows.append(time)
    if night is not None:
        first, last = (night + HOUR * one for one in GENERATOR_HOURS)
        life.generator_runs.append((first, last))
    house.percent = past.percent
    return life


def _in_parallel(one: Life, other: Life) -> Life:
    bank = Life(last_full=min(one.last_full or 0, other.last_full or 0) or None)
    for key, hours in one.samples.items():
        share = 1.0 if key in ("current", "power") else 0.5
        for hour, values in hours.items():
            pairs = zip(values, other.samples[key][hour], strict=True)
            bank.samples[key][hour] = [share * (a + b) for a, b in pairs]
    return bank


def _behind_an_inverter(block: Life) -> Life:
    """It has several blocks in series, and resting at its reserve is not low."""
    for watts in block.samples["power"].values():
        watts[:] = [HOME_BLOCKS * one for one in watts]
    return replace(block, lows=[])


def _iso(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat()


def _sums(watts: Mapping[float, list[float]], sign: int) -> list[dict[str, Any]]:
    """A new sensor's sum begins at zero, so the past must rise to zero from below."""
    rows, total = [], 0.0
    for hour in sorted(watts, reverse=True):
        rows.append({"start": _iso(hour), "state": 0.0, "sum": total})
        total -= fmean(max(sign * one, 0.0) for one in watts[hour]) / 1000
    # The first row counts from zero, so it lies where no view of a year reaches.
    rows.append({"start": _iso(min(watts) - 800 * DAY), "state": 0.0, "sum": total})
    return rows[::-1]


class Month:
    """Make it before the devices are added, since it sets their charge."""

    def __init__(self, scene: Scene, now: float, offset: float = 0) -> None:
        self._closed = now // HOUR * HOUR
        self.night = bad_night(now, offset)
        self._lives = lives = {
            "boat": _live(scene.boat.house, now, self.night),
            "shunt": _live(scene.shunt.house, now, new_load=True),
            "home": _behind_an_inverter(_live(scene.household, now)),
            "meter": _live(cast(Meter, scene.cable.device).house, now),
            "ethernet": _live(cast(Meter, scene.ethernet.device).house, now),
        }
        lives["bank"] = _in_parallel(lives["meter"], lives["ethernet"])

    async def give_to(self, home: HomeAssistant, devices: Mapping[str, Device]) -> None:
        for name, life in self._lives.items():
            if device := devices.get(name):
                await device.until("power", seconds=120)
                await write_statistics(device, life, self._closed)
                await _write_store(home, device, life)


async def write_statistics(device: Device, life: Life, closed: float) -> None:
    """Import the hours before `closed`."""

    async def write(key: str, unit: str, rows: list[dict[str, Any]]) -> None:
        metadata = {
            "statistic_id": await device.entity_id(key),
            "source": "recorder",
            "name": None,
            "has_sum": unit == "kWh",
            "mean_type": int(unit != "kWh"),
            "unit_class": _CLASSES.get(unit, "unitless"),
            "unit_of_measurement": unit,
        }
        await device.client.ask(
            "recorder/import_statistics", metadata=metadata, stats=rows
        )

    keys = await device.keys()
    whole = {
        key: {hour: values for hour, values in hours.items() if hour < closed}
        for key, hours in life.samples.items()
    }
    for key, hours in whole.items():
        rows = [
            {"start": _iso(hour), "mean": fmean(one), "min": min(one), "max": max(one)}
            for hour, one in hours.items()
        ]
        if key in keys:
            await write(key, _UNITS[key], rows)
    await write("energy_charged", "kWh", _sums(whole["power"], 1))
    await write("energy_discharged", "kWh", _sums(whole["power"], -1))


async def _write_store(home: HomeAssistant, device: Device, life: Life) -> None:
    """Loading the entry again also lets its forecast read the new statistics."""
    entry = {"entry_id": device.entry_id}
    await device.client.ask("config_entries/disable", **entry, disabled_by="user")
    path = home.store_of(device)
    stored = json.loads(path.read_text())
    state = stored["data"]["units"][""]
    state["event_log"]["warnings"][:0] = [(time, "low") for time in life.lows]
    state["event_log"]["generator_runs"] = life.generator_runs
    state["milestones"]["last_full"] = life.last_full
    path.write_text(json.dumps(stored))
    await device.client.ask("config_entries/disable", **entry, disabled_by=None)
    await device.until_loaded()
