"""The options that every battery shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from ..model.chemistry import CHEMISTRIES
from ..model.description import Ratings
from ..model.fields import Choice, Entity, Field, Number, Toggle
from ..model.profile import Profile

NO_CHEMISTRY = "none"
LIMIT_SUFFIX = "_limit"

CAPACITY = Number(0.1, 100_000, 0.1, "Ah")
CAPACITY_ENERGY = Number(0.001, 10_000, 0.001, "kWh")
CELLS = Number(1, 200, strict=True)
RESERVE = Number(0, 95, 1, "%")
_LOW_LEVEL = Number(1, 90, 1, "%", default=20)
_PUBLISH_INTERVAL = Number(1, 900, 1, "s", default=60)
_LEVEL_DOMAINS = ("number", "sensor", "input_number", "select")
_SURROUNDINGS = {
    "reserve": RESERVE,
    "reserve_entity": Entity(_LEVEL_DOMAINS),
    "charge_limit": Number(30, 100, 1, "%"),
    "charge_limit_entity": Entity(_LEVEL_DOMAINS),
    "grid_entity": Entity(("binary_sensor", "sensor", "switch", "input_boolean")),
}
LEAD_LOW_LEVEL = 50
"""Suggested, since lead wears out quickly below it."""


def option_fields(profile: Profile, config: Mapping[str, Any]) -> dict[str, Field]:
    """Return the shared options that apply to an entry, then its device's own."""
    fields: dict[str, Field] = {}
    capabilities = profile.capabilities(config)
    if profile.is_battery:
        fields["low_level"] = _LOW_LEVEL
    if profile.is_battery and not profile.sleeps:
        fields |= _SURROUNDINGS
    described = capabilities.volts or "soc_entity" in config
    if profile.is_battery and described and not profile.own_alarms:
        choices = (NO_CHEMISTRY, *CHEMISTRIES)
        default = config.get("chemistry", NO_CHEMISTRY)
        fields["chemistry"] = Choice(choices, "chemistry", default=default)
        fields["nominal_voltage"] = Number(1, 400, 0.1, "V")
        fields["cells"] = CELLS
    if not {"soc_entity", "voltage_entity", "source_device"}.isdisjoint(config):
        fields["capacity"] = CAPACITY
        if "soc_entity" in config or "capacity" not in config:
            fields["capacity_energy"] = CAPACITY_ENERGY
    if capabilities.flow and not profile.is_virtual:
        fields["capacity"] = CAPACITY
        fields["reversed_shunt"] = Toggle(default=False)
    fields["publish_interval"] = _PUBLISH_INTERVAL
    if profile.has_log:
        fields["import_after_gap"] = Toggle(default=False)
    return fields | dict(profile.options)


def user_ratings(config: Mapping[str, Any], options: Mapping[str, Any]) -> Ratings:
    """Return what the user said at set-up, as corrected since under Configure."""
    chemistry = options.get("chemistry")
    system_voltage = options.get("nominal_voltage")
    sized = (
        options if options.get("capacity") or options.get("capacity_energy") else config
    )
    capacity = sized.get("capacity")
    cells = options.get("cells") or (None if system_voltage else config.get("cells"))
    if "soc_entity" in config and config.get("cells") == len(
        config.get("cell_entities", ())
    ):
        # That may be only the number of sensors, of which some are spare inputs.
        cells = options.get("cells")
    energy = sized.get("capacity_energy")
    return Ratings(
        chemistry=chemistry if chemistry in CHEMISTRIES else config.get("chemistry"),
        cells=int(cells) if cells else None,
        system_voltage=system_voltage,
        capacity=float(capacity) if capacity else None,
        energy=float(energy) if energy else None,
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """The shared options, as the arithmetic needs them."""

    ratings: Ratings
    low_level: float
    limits: Mapping[str, float] = field(default_factory=dict)
    """The user's own, by alarm."""
    alarms_off: frozenset[str] = frozenset()
    reserve: float | None = None
    charge_limit: float | None = None
    has_grid: bool = False
    reversed_shunt: bool
    publish_interval: float

    @classmethod
    def of(cls, config: Mapping[str, Any], options: Mapping[str, Any]) -> Self:
        off = set(options.get("alarms_off", ()))
        if "chemistry" in config and options.get("chemistry") == NO_CHEMISTRY:
            off |= {"low_voltage", "high_voltage"}
        limits = {
            key.removesuffix(LIMIT_SUFFIX): limit
            for key, limit in options.items()
            if key.endswith(LIMIT_SUFFIX)
            and key not in _SURROUNDINGS
            and limit is not None
        }
        return cls(
            ratings=user_ratings(config, options),
            low_level=options.get("low_level", _LOW_LEVEL.default),
            limits=limits,
            alarms_off=frozenset(off),
            reserve=options.get("reserve"),
            charge_limit=options.get("charge_limit"),
            has_grid=bool(options.get("grid_entity")),
            reversed_shunt=options.get("reversed_shunt", False),
            publish_interval=options.get("publish_interval", _PUBLISH_INTERVAL.default),
        )
