"""What one entry's source can measure, and so what can be worked out for it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Capabilities:
    """The quantities that a source is sure to deliver."""

    keys: frozenset[str]

    @property
    def volts(self) -> bool:
        """Return whether it measures the voltage."""
        return "voltage" in self.keys

    @property
    def own_soc(self) -> bool:
        """Return whether it has a state of charge that is not our estimate."""
        return "state_of_charge" in self.keys and "charge_uncertainty" not in self.keys

    @property
    def amps(self) -> bool:
        """Return whether the current is measured, or follows from power and voltage."""
        return "current" in self.keys or (self.volts and "power" in self.keys)

    @property
    def watts(self) -> bool:
        """Return whether the power is measured, or follows from current and voltage."""
        return "power" in self.keys or (self.volts and "current" in self.keys)

    @property
    def flow(self) -> bool:
        """Return whether the current or the power is known."""
        return self.amps or self.watts
