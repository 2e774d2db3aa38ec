"""The options that every battery shares, and which of them apply to an entry.

The options are the only place for what the user states about the battery: its
chemistry, cells and capacity. The entry's data only says where it is read from.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from ..model.chemistry import CHEMISTRIES, MAX_SYSTEM_VOLTS
from ..model.description import MAX_LOW_SOC, Ratings
from ..model.fields import Choice, Entity, Field, Number, Toggle
from ..model.profile import Profile
from ..model.use import NameClues, Use

NO_CHEMISTRY = "none"
"""The value of `chemistry` that states none, so that the device's applies, if any."""
CELLS_COUNTED = "cells_counted"
"""An option that no form shows: the cells were counted by us, and not typed."""
CAPACITY_OPTIONS = ("capacity", "capacity_energy")
"""The capacity in Ah or in kWh. At most one is stored."""
CELL_OPTIONS = ("cells", "nominal_voltage")
"""The cells in series, or the system voltage that gives them. `cells` comes first."""
RATING_OPTIONS = ("chemistry", *CELL_OPTIONS, CELLS_COUNTED, *CAPACITY_OPTIONS)
"""All the options that describe the battery itself."""
LIMIT_SUFFIX = "_limit"
"""Follows an alarm's name in the option for its limit."""

DEFAULT_PUBLISH_SECONDS = 60
"""The default of `publish_interval`. A judgement: it keeps the recorder's rows few."""

CHEMISTRY = Choice(tuple(CHEMISTRIES), "chemistry", required=True)
CAPACITY = Number(0.1, 100_000, 0.1, "Ah")
CAPACITY_ENERGY = Number(0.001, 10_000, 0.001, "kWh")
CELLS = Number(1, 200, strict=True)
USE = Choice(tuple(use.value for use in Use), "use")
LOW_LEVEL = Number(1, MAX_LOW_SOC, 1, "%")
RESERVE = Number(0, 95, 1, "%")
_OPTIONAL_CHEMISTRY = Choice(
    (NO_CHEMISTRY, *CHEMISTRIES), "chemistry", default=NO_CHEMISTRY
)
_SOC_DOMAINS = ("number", "sensor", "input_number", "select")
INSTALLATION_FIELDS = {
    "reserve": RESERVE,
    "reserve_entity": Entity(_SOC_DOMAINS),
    "charge_limit": Number(30, 100, 1, "%"),
    "charge_limit_entity": Entity(_SOC_DOMAINS),
    "grid_entity": Entity(("binary_sensor", "sensor", "switch", "input_boolean")),
}
_RESERVE_OPTIONS = ("reserve", "reserve_entity")
_CHARGE_LIMIT_OPTIONS = ("charge_limit", "charge_limit_entity")
POINTLESS_OPTIONS: Mapping[Use, tuple[str, ...]] = {
    Use.STARTER: (*INSTALLATION_FIELDS, "solar_forecast", "starter_low_limit"),
    Use.UPS: (*_RESERVE_OPTIONS, *_CHARGE_LIMIT_OPTIONS, "solar_forecast"),
}
"""The options that make no sense for a use. Configure hides those that are not set."""


def is_rated_at_setup(config: Mapping[str, Any]) -> bool:
    """Return whether an entry is a gauge or an existing battery.

    Their set-up asks for the chemistry, cells and capacity.
    """
    return not config.keys().isdisjoint(
        ("soc_entity", "voltage_entity", "source_device")
    )


def option_fields(profile: Profile, config: Mapping[str, Any]) -> dict[str, Field]:
    """Return the shared options that apply to an entry, then its profile's own."""
    fields: dict[str, Field] = {}
    if profile.is_battery:
        fields["use"] = USE
        fields["low_level"] = LOW_LEVEL
        if not profile.sleeps:
            fields.update(INSTALLATION_FIELDS)
        fields.update(_chemistry_fields(profile, config))
    if is_rated_at_setup(config):
        fields["capacity"] = CAPACITY
        # A gauge always counts in Ah.
        if profile.key != "gauge":
            fields["capacity_energy"] = CAPACITY_ENERGY
    if profile.capabilities(config).flow and not profile.is_virtual:
        fields["capacity"] = CAPACITY
        fields["reversed_shunt"] = Toggle(default=False)
    fields["publish_interval"] = Number(1, 900, 1, "s", default=DEFAULT_PUBLISH_SECONDS)
    if profile.has_log:
        fields["import_after_gap"] = Toggle(default=False)
    fields.update(profile.options)
    return fields


def _chemistry_fields(profile: Profile, config: Mapping[str, Any]) -> dict[str, Field]:
    """Return the fields for the chemistry and the cells, if anything uses them."""
    has_soc_sensor = "soc_entity" in config
    has_voltage = profile.capabilities(config).volts
    if profile.own_alarms or not (has_voltage or has_soc_sensor):
        return {}
    # Our estimate of the state of charge cannot work without a chemistry.
    soc_is_estimated = is_rated_at_setup(config) and not has_soc_sensor
    return {
        "chemistry": CHEMISTRY if soc_is_estimated else _OPTIONAL_CHEMISTRY,
        "nominal_voltage": Number(1, MAX_SYSTEM_VOLTS, 0.1, "V"),
        "cells": CELLS,
    }


def user_ratings(options: Mapping[str, Any]) -> Ratings:
    """Return what the user states about the battery."""
    chemistry = options.get("chemistry")
    cells = options.get("cells")
    capacity_ah = options.get("capacity")
    capacity_kwh = options.get("capacity_energy")
    return Ratings(
        chemistry=chemistry if chemistry in CHEMISTRIES else None,
        cells=int(cells) if cells else None,
        system_voltage=options.get("nominal_voltage"),
        capacity=float(capacity_ah) if capacity_ah else None,
        energy=float(capacity_kwh) if capacity_kwh else None,
        low_level=options.get("low_level"),
    )


def _alarm_limits(options: Mapping[str, Any]) -> dict[str, float]:
    """Return the limits that the user has set, by alarm name."""
    limits = {}
    for name, limit in options.items():
        # `charge_limit` has the same ending, and is no alarm's.
        is_alarm_limit = name.endswith(LIMIT_SUFFIX) and name != "charge_limit"
        if is_alarm_limit and limit is not None:
            limits[name.removesuffix(LIMIT_SUFFIX)] = limit
    return limits


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """The shared options, typed for the battery's calculations."""

    ratings: Ratings
    use: Use | None = None
    """As the user has set it. `DeviceContext.use` is the one in force."""
    names: NameClues = field(default_factory=NameClues)
    """The words that name the battery, from which its use may be inferred."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """The limits that the user has set, by alarm name."""
    alarms_off: frozenset[str] = frozenset()
    """The names of the alarms that the user has turned off."""
    reserve: float | None = None
    """The state of charge (%) at which discharging stops. None if not set."""
    charge_limit: float | None = None
    """The state of charge (%) at which charging stops. None if not set."""
    has_reserve: bool = False
    """A number or an entity gives a reserve."""
    has_grid: bool = False
    """An entity says whether there is mains power."""
    reversed_shunt: bool
    """The device's current is inverted."""
    publish_interval: float
    """Seconds between two writes of a steady value."""

    @classmethod
    def from_options(
        cls, options: Mapping[str, Any], names: NameClues | None = None
    ) -> Self:
        """Return the settings of an entry's options, with defaults for the rest."""
        return cls(
            ratings=user_ratings(options),
            use=Use(options["use"]) if options.get("use") else None,
            names=names or NameClues(),
            limits=_alarm_limits(options),
            alarms_off=frozenset(options.get("alarms_off", ())),
            reserve=options.get("reserve"),
            charge_limit=options.get("charge_limit"),
            has_reserve=any(options.get(name) for name in _RESERVE_OPTIONS),
            has_grid=bool(options.get("grid_entity")),
            reversed_shunt=options.get("reversed_shunt", False),
            publish_interval=options.get("publish_interval", DEFAULT_PUBLISH_SECONDS),
        )
