"""Triggers. The last five serve the blueprints, so the editor does not offer them."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.trigger import Trigger

from .triggers import editor as triggers
from .triggers import notifying, switching

TRIGGERS: dict[str, type[Trigger]] = {
    "alarm_raised": triggers.AlarmRaised,
    "alarm_cleared": triggers.AlarmCleared,
    "went_silent": triggers.WentSilent,
    "became_full": triggers.BecameFull,
    "low_expected": triggers.LowExpected,
    "energy_to_spare": triggers.EnergyToSpare,
    "warning_due": notifying.WarningsTrigger,
    "full_charge_due": notifying.FullChargeTrigger,
    "generator_due": switching.GeneratorTrigger,
    "shedding_due": switching.SheddingTrigger,
    "spare_load_due": switching.SpareLoadTrigger,
}


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    """Return the triggers."""
    return TRIGGERS
