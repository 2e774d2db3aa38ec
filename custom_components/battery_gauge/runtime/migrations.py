"""Every migration of stored data, and the current version of each store.

A step takes the JSON of the version before it and returns that of its own version.
Steps spell out names and values instead of importing them, because they describe
files that are already on disk, and must not follow later changes of the code.

To change a store's format, add a step to its table at the end of this module, and add
a sample to `tests/samples/`. A store is raised at most once for each release.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..sources.ups import find_ups


class Version(NamedTuple):
    """The version of a store. A release refuses a newer major version."""

    major: int
    minor: int = 1


type Step = Callable[[Any], Any]
type Steps = Mapping[Version, Step]

FIRST_VERSION = Version(1)
"""The version of a store that has no steps."""


def current_version(steps: Steps) -> Version:
    """Return the version that this release writes: that of the newest step."""
    return max(steps, default=FIRST_VERSION)


def migrate(steps: Steps, stored_version: Version, data: Any) -> Any:
    """Apply each step that is newer than the stored version, oldest first."""
    for version in sorted(steps):
        if version > stored_version:
            data = steps[version](data)
    return data


def rename_fields(data: Any, renames: Mapping[str, str]) -> None:
    """Rename fields in place, in the order given. Skip those that are absent.

    Each key is the path of a field, such as `units/*/journal`, and its value is the
    field's new name. `*` stands for every value of an object or item of a list.
    """
    for path, new_name in renames.items():
        *parent_path, old_name = path.split("/")
        for parent in _objects_at(data, parent_path):
            if old_name in parent:
                parent[new_name] = parent.pop(old_name)


def _objects_at(data: Any, path: list[str]) -> Iterator[dict[str, Any]]:
    """Yield each JSON object that a path leads to."""
    if not path:
        if isinstance(data, dict):
            yield data
        return
    name, *rest = path
    for child in _children(data, name):
        yield from _objects_at(child, rest)


def _children(data: Any, name: str) -> list[Any]:
    """Return the values that one part of a path selects."""
    if isinstance(data, list) and name == "*":
        return data
    if not isinstance(data, dict):
        return []
    if name == "*":
        return list(data.values())
    return [data[name]] if name in data else []


# Config entries. Their steps take and return `{"data": ..., "options": ...}`.


@callback
def migrate_config_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Bring a config entry up to date. Leave one that already is, or is newer."""
    stored_version = Version(entry.version, entry.minor_version)
    if stored_version >= CONFIG_ENTRY_VERSION:
        return
    stored = {"data": dict(entry.data), "options": dict(entry.options)}
    migrated = migrate(CONFIG_ENTRY_STEPS, stored_version, stored)
    if stored_version < Version(1, 2):
        _take_ups_status(hass, migrated["data"], migrated["options"])
    hass.config_entries.async_update_entry(
        entry,
        data=migrated["data"],
        options=migrated["options"],
        version=CONFIG_ENTRY_VERSION.major,
        minor_version=CONFIG_ENTRY_VERSION.minor,
    )


def _take_ups_status(
    hass: HomeAssistant, data: dict[str, Any], options: dict[str, Any]
) -> None:
    """Give a UPS the power cut and the alarms of its status, as set-up now does.

    This belongs to the step to 1.2, but needs the entity registry.
    """
    ups = find_ups(hass, data)
    status = ups.status_sensor if ups else None
    if status is not None:
        options.setdefault("grid_entity", status.entity_id)
        data.setdefault("alarm_entity", [status.id])


def _config_entry_to_1_2(entry: dict[str, Any]) -> dict[str, Any]:
    """Move chemistry, cells and capacity to the options, and make sensor lists.

    Only gauges and existing batteries have these in their data. A device's data must
    stay exactly as it is, because its hash marks the device's stored counters.
    """
    data = entry["data"]
    options = entry["options"]
    _drop_unchosen_low_level(data, options)
    _move_chemistry(data, options)
    _move_cells(data, options)
    _move_capacity(data, options)
    for field in (
        "charge_power_entity",
        "discharge_power_entity",
        "temperature_entity",
        "alarm_entity",
        "solar_entity",
    ):
        if isinstance(data.get(field), str):
            data[field] = [data[field]]
    return entry


def _drop_unchosen_low_level(data: dict[str, Any], options: dict[str, Any]) -> None:
    """Remove a low level that the forms had filled in, so it follows the chemistry.

    They stored 50 for a battery that was set up as lead, and 20 for any other. Any
    other value was typed by the owner.
    """
    was_set_up_as_lead = data.get("chemistry") in ("agm", "gel", "wet", "calcium")
    if options.get("low_level") == (50 if was_set_up_as_lead else 20):
        del options["low_level"]


def _move_chemistry(data: dict[str, Any], options: dict[str, Any]) -> None:
    """Move the set-up's chemistry to the options, unless they name another."""
    chemistry = data.pop("chemistry", None)
    if chemistry is None:
        return
    if options.get("chemistry") == "none":
        # This kept the set-up's chemistry, and only turned the voltage alarms off.
        alarms_off = [*options.get("alarms_off", ()), "low_voltage", "high_voltage"]
        options["alarms_off"] = list(dict.fromkeys(alarms_off))
    if options.get("chemistry") in (None, "none"):
        options["chemistry"] = chemistry


def _move_cells(data: dict[str, Any], options: dict[str, Any]) -> None:
    """Move the set-up's cell count to the options, if it was in force."""
    cells = data.pop("cells", None)
    counted = data.pop("cells_counted", False)
    if not cells or options.get("cells") or options.get("nominal_voltage"):
        return
    # Such a count was ignored: it may be only the number of sensors, of which some
    # are spare inputs.
    if "soc_entity" in data and cells == len(data.get("cell_entities", ())):
        return
    options["cells"] = cells
    if counted:
        options["cells_counted"] = True


def _move_capacity(data: dict[str, Any], options: dict[str, Any]) -> None:
    """Move the set-up's capacity to the options, unless they have one in any unit."""
    overridden = options.get("capacity") or options.get("capacity_energy")
    for name in ("capacity", "capacity_energy"):
        capacity = data.pop(name, None)
        if capacity and not overridden:
            options[name] = capacity


# An entry's store. Versions 1.2 and 1.3 only added fields, which have defaults.

ENTRY_FIELDS_RENAMED_IN_1_4: Mapping[str, str] = {
    "units/*/journal": "event_log",
    "units/*/event_log/silences": "gaps",
    "units/*/energy/gaps/*/lumps/*/level": "total_after",
    "import/totals/*/flows": "additions",
    "import/totals/*/moved": "removals",
}
"""New names by old path, for `rename_fields`.

A path uses the names that the lines above it have given. `units/*` is a
`DeviceState`, and `memory` is the driver's memory, whichever the profile is.
"""


def _entry_store_to_1_4(data: Any) -> Any:
    """Move the sign fault and the logbook to their new places, and rename fields."""
    for unit in _objects_at(data, ["units", "*"]):
        _merge_logbook(unit)
    for memory in _objects_at(data, ["memory"]):
        _move_sign_fault(memory)
    rename_fields(data, ENTRY_FIELDS_RENAMED_IN_1_4)
    return data


def _merge_logbook(unit: dict[str, Any]) -> None:
    """Move the fields of `logbook` into `event_log`, which becomes the event log."""
    if "logbook" in unit:
        unit["journal"] = unit.get("journal", {}) | unit.pop("logbook")


def _move_sign_fault(memory: dict[str, Any]) -> None:
    """Replace `sign_fault: ["<sensor> <True|False>", fault]` with `direction`."""
    sign_fault = memory.pop("sign_fault", None)
    if not sign_fault or memory.get("direction"):
        return
    wiring, fault = sign_fault
    sensor, _, inverted = wiring.rpartition(" ")
    memory["direction"] = {
        "sensor": sensor,
        "inverted": inverted == "True",
        "fault": fault,
    }


# The automations' store.


def _automations_store_to_2(data: dict[str, Any]) -> dict[str, Any]:
    """Merge the lists of spare loads, generators and shed loads into `switches`."""
    switches: dict[str, Any] = {}
    for entity_id, run in data.pop("spare_loads", {}).items():
        switches[entity_id] = {"switch": _switch_of_run("spare", run)}
    for entity_id, run in data.pop("generators", {}).items():
        switch = _switch_of_run("generator", run)
        switches[entity_id] = {"switch": switch, "generator": run}
    for entity_id in data.pop("shed", ()):
        switch = switches.get(entity_id, {}).get("switch", {})
        # A running spare load keeps its record, so that it goes back to off.
        if not switch.get("position"):
            switches[entity_id] = {"switch": _switch_moved_by("shedding", on=False)}
    return data | {"switches": switches}


def _switch_of_run(role: str, run: dict[str, Any]) -> dict[str, Any]:
    """Return version 2's record of a switch, from version 1's record of its run."""
    switch = {"began": run["began"], "ended": run["ended"]}
    if run["began"] is not None:
        switch.update(_switch_moved_by(role, on=True))
    return switch


def _switch_moved_by(role: str, *, on: bool) -> dict[str, Any]:
    """Return version 2's record of a switch that a rule has turned on or off.

    Version 1 did not store which automation asked, so the request passes to
    whichever has that role.
    """
    requests = {f"{role}:": {"on": on}}
    return {"position": on, "home": not on, "moved_by": role, "requests": requests}


# The alarms' store.


def _alarms_store_to_2(data: Any) -> Any:
    """Rename `troubles` to `alerts`, and each alert's `told` to `notified`.

    Also record the one tag under which phones used to show an alert.
    """
    rename_fields(data, {"troubles": "alerts", "alerts/*/told": "notified"})
    for alert in data.get("alerts", ()):
        tag = f"battery_gauge_{alert['id']}"
        alert["tags"] = dict.fromkeys(alert.get("phones", ()), tag)
    return data


# The steps of each store, by the version that they produce.

CONFIG_ENTRY_STEPS: Steps = {Version(1, 2): _config_entry_to_1_2}
CONFIG_ENTRY_VERSION = current_version(CONFIG_ENTRY_STEPS)

ENTRY_STORE_STEPS: Steps = {Version(1, 4): _entry_store_to_1_4}

DAYS_STORE_STEPS: Steps = {}

MONTHS_STORE_STEPS: Steps = {}

AUTOMATIONS_STORE_STEPS: Steps = {Version(2): _automations_store_to_2}

ALARMS_STORE_STEPS: Steps = {Version(2): _alarms_store_to_2}

BLUEPRINTS_STORE_STEPS: Steps = {}
