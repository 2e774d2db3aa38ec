"""The fields of an entity description that follow from the entity's key alone."""

from typing import TypedDict

from ..model.profile import Profile
from ..model.quantities import split_cell_key, split_module_key


class CommonFields(TypedDict):
    """Keyword arguments for the entity description of any platform."""

    key: str
    translation_key: str
    translation_placeholders: dict[str, str]


def common_fields(profile: Profile, key: str) -> CommonFields:
    """Return how the entity of a key is named."""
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
    )
