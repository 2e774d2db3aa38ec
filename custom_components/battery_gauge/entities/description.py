"""The fields of an entity description that follow from the entity's key alone."""

from typing import TypedDict

from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX, split_cell_key, split_module_key

VISIBLE_BATTERY_KEYS = frozenset(
    {
        "alternator_power",
        "consumption_power",
        "current",
        "generator_status",
        "import_history",
        "laid_up",
        "low",
        "low_expected",
        "lowest_charge",
        "mains_power",
        "other_source_power",
        "power",
        "problem",
        "reset_generator",
        "solar_power",
        "start_time",
        "start_voltage",
        "starter_voltage",
        "state_of_charge",
        "status",
        "temperature",
        "voltage",
    }
)
"""A battery's other entities start hidden. They stay enabled, and its cards use them.

Home Assistant asks only when it first registers an entity, so none is hidden later.
"""


class CommonFields(TypedDict):
    """Keyword arguments for the entity description of any platform."""

    key: str
    translation_key: str
    translation_placeholders: dict[str, str]
    entity_registry_visible_default: bool


def common_fields(profile: Profile, key: str) -> CommonFields:
    """Return how the entity of a key is named, and whether it starts visible."""
    cell, key_without_cell = split_cell_key(key)
    placeholders, translation_key = split_module_key(key_without_cell)
    # A cell that is a child device has its number in that device's name.
    if cell and not profile.child_cells:
        translation_key = f"numbered_{translation_key}"
        placeholders = {"cell": str(cell)}
    return CommonFields(
        key=key,
        translation_key=translation_key,
        translation_placeholders=placeholders,
        entity_registry_visible_default=_starts_visible(profile, key),
    )


def _starts_visible(profile: Profile, key: str) -> bool:
    """Return whether the entity of a key is visible when it is first registered."""
    if profile.is_battery:
        return key in VISIBLE_BATTERY_KEYS
    return not key.startswith(ALARM_PREFIX)
