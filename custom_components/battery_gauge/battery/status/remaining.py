"""The energy that is left."""

from typing import override

from ..part import Context, Part


class RemainingEnergy(Part):
    """Gives `remaining_energy`, where there is a size or a flow that may bring one."""

    def __init__(self, context: Context) -> None:
        self._context = context

    @override
    def on_settings(self) -> None:
        context = self._context
        sized = context.capabilities.flow or context.description.energy
        self.keys = ("remaining_energy",) if sized else ()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        if self.keys:
            context, size = self._context, self._context.kilowatt_hours
            percent = context.observations.number("state_of_charge")
            energy = size * percent / 100 if size and percent is not None else None
            context.derive({"remaining_energy": energy}, now)
