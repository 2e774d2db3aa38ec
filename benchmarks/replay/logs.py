"""The logs of real batteries, and what is true of each. A new figure is a new row."""

from collections.abc import Callable
from typing import NamedTuple

from .. import CAPTURES
from .job import Result
from .report import shown

FOLDER = CAPTURES / "logs"
_PACK = (
    "soc_entity=sensor.charge voltage_entity=sensor.voltage "
    "current_entity=sensor.current temperature_entity=sensor.temperature"
)
_STATION = "voltage_entity=sensor.voltage chemistry=agm capacity=24"
LOGS = {
    "home_week": "soc_entity=sensor.charge power_entity=sensor.power "
    "capacity_energy=30",
    "stored_lifepo4": "voltage_entity=sensor.voltage chemistry=lifepo4 capacity=400",
    "pack_li_ion": f"{_PACK} chemistry=li_ion cells=13 capacity=150",
    "pack_lifepo4": f"{_PACK} chemistry=lifepo4 cells=16 capacity=645",
    "lead_healthy": _STATION,
    "lead_undercharged": _STATION,
    "lead_dead_cell": _STATION,
    "controller_week": f"{_PACK} chemistry=agm capacity=35",
}


def raised(result: Result, key: str) -> str:
    """Return how often a warning came on."""
    return f"raised {result.raised.get(key, 0)}×"


def repairs(result: Result, _key: str) -> str:
    """Return the repairs that were ever raised."""
    return ", ".join(result.repairs) or "none"


def alarms(result: Result, _key: str) -> str:
    """Return each alarm that came on, with how often it did."""
    found = [
        f"{key} {count}×"
        for key, count in result.raised.items()
        if count and key.startswith("alarm_")
    ]
    return ", ".join(found) or "none"


def first_raised(result: Result, key: str) -> str:
    """Return when a warning first came on."""
    for event in result.timeline:
        if event.key == key and event.raised:
            return f"from {str(event.time)[:16]}"
    return "never"


class Truth(NamedTuple):
    """A figure, how to read it from a result, and what it should be."""

    log: str
    key: str
    read: Callable[[Result, str], str]
    truth: str


TRUTHS = (
    Truth("home_week", "energy_charged", shown, "123.9 kWh by power, 110.6 counted"),
    Truth("home_week", "energy_discharged", shown, "91.7 kWh by power, 109.8 counted"),
    Truth("home_week", "measured_capacity", shown, "28.2 kWh"),
    Truth("home_week", "low", raised, "it rests at 5 %, and wakes at 0 % five times"),
    Truth("home_week", "repairs", repairs, "its power misses about 120 W"),
    Truth("stored_lifepo4", "alarm_charger_lost", raised, "never: it had no charger"),
    Truth("stored_lifepo4", "low", raised, "once, in the discharge test"),
    Truth("stored_lifepo4", "state_of_charge", shown, "92 to 96 %"),
    Truth("stored_lifepo4", "daily_drain", shown, "0.08 to 0.15 %/d"),
    Truth("stored_lifepo4", "repairs", repairs, "none"),
    Truth("pack_li_ion", "state_of_health", shown, "91 %: 137 Ah"),
    Truth("pack_li_ion", "alarms", alarms, "high voltage only: cells reach 4.28 V"),
    Truth("pack_li_ion", "low_expected", raised, "never: it did not get low"),
    Truth("pack_li_ion", "repairs", repairs, "none"),
    Truth("pack_lifepo4", "state_of_health", shown, "91 %: 590 Ah"),
    Truth("pack_lifepo4", "alarms", alarms, "none"),
    Truth("pack_lifepo4", "repairs", repairs, "none"),
    Truth("lead_healthy", "low", raised, "once: 12.22 V on 3 January"),
    Truth("lead_healthy", "low_expected", raised, "for that one low"),
    Truth("lead_healthy", "alarms", alarms, "none"),
    Truth("lead_healthy", "repairs", repairs, "none"),
    Truth("lead_undercharged", "low", raised, "once: it is one long discharge"),
    Truth("lead_undercharged", "low_expected", raised, "for that one low"),
    Truth("lead_undercharged", "alarm_failing", raised, "never: it lacks only charge"),
    Truth("lead_undercharged", "repairs", repairs, "none: it has no reserve"),
    Truth("lead_dead_cell", "alarm_failing", first_raised, "fails 10 to 12 September"),
    Truth("lead_dead_cell", "low", raised, "once: it never recovers"),
    Truth("lead_dead_cell", "state_of_charge", shown, "empty"),
    Truth("controller_week", "energy_charged", shown, "0.281 kWh"),
    Truth("controller_week", "energy_discharged", shown, "nothing was measured"),
    Truth("controller_week", "alarms", alarms, "none"),
    Truth("controller_week", "repairs", repairs, "its current only measures charging"),
)
