"""Trigger platform."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.trigger import Trigger

from .triggers import editor, notifying, switching

TRIGGERS: dict[str, type[Trigger]] = {
    "alarm_raised": editor.AlarmRaised,
    "alarm_cleared": editor.AlarmCleared,
    "went_silent": editor.WentSilent,
    "became_full": editor.BecameFull,
    "low_expected": editor.LowExpected,
    "energy_to_spare": editor.EnergyToSpare,
    # These serve the blueprints, so the editor does not offer them.
    "warning_due": notifying.WarningsTrigger,
    "full_charge_due": notifying.FullChargeTrigger,
    "generator_due": switching.GeneratorTrigger,
    "shedding_due": switching.SheddingTrigger,
    "spare_load_due": switching.SpareLoadTrigger,
}


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    """Return the triggers by their names."""
    return TRIGGERS
