"""Judges the charge and the voltage, with every reading."""

from ...model.capabilities import Capabilities
from ...model.description import Description
from ...model.profile import Profile
from ...model.reading import Reading
from ..publishing.publisher import Display
from ..settings import Settings
from ..warnings import Warnings

LOW_SECONDS = 10.0
LOW_CLEARS_ABOVE = 5.0
VOLTAGE_SECONDS = 30.0
VOLTAGE_ALARMS = ("low_voltage", "high_voltage")
HYSTERESIS_SHARE = 0.025
"""Of a voltage limit, where no chemistry says."""


class Levels:
    """`low`, and the two voltage alarms. Call `configure` first."""

    def __init__(
        self,
        profile: Profile,
        capabilities: Capabilities,
        display: Display,
        warnings: Warnings,
    ) -> None:
        self._display = display
        self._warnings = warnings
        self._low = warnings.latch("low", LOW_SECONDS)
        self._low_level = 0.0
        names = VOLTAGE_ALARMS if capabilities.volts and not profile.own_alarms else ()
        self._voltage = {name: warnings.latch(name, VOLTAGE_SECONDS) for name in names}
        self._limits: dict[str, tuple[float, float]] = {}
        """Each with its hysteresis."""

    def configure(self, settings: Settings, description: Description) -> None:
        self._low_level = settings.low_level
        if self._low.limit is None:
            self._low.limit = settings.low_level
        self._display.annotate("low", {"level": settings.low_level})
        usual, hysteresis, self._limits = {}, None, {}
        if description.chemistry and description.cells and description.fewest_cells:
            chemistry, cells = description.chemistry.value, description.cells.value
            hysteresis = chemistry.hysteresis * cells
            usual["low_voltage"] = chemistry.low_voltage * description.fewest_cells
            usual["high_voltage"] = chemistry.high_voltage * cells
        for name in self._voltage:
            limit = settings.limits.get(name, usual.get(name))
            # With a chemistry, only the first voltage is missing: the alarm stays.
            if name in settings.alarms_off or not (limit or description.chemistry):
                self._warnings.uncheck(name)
            elif limit:
                self._limits[name] = limit, hysteresis or limit * HYSTERESIS_SHARE

    def take(self, reading: Reading, now: float, *, by_voltage: bool) -> None:
        if by_voltage and (volts := reading.evidence("voltage")) is not None:
            for name, (limit, hysteresis) in self._limits.items():
                latch = self._voltage[name]
                judge = latch.below if name == "low_voltage" else latch.above
                if judge(volts, limit, hysteresis, now):
                    self._warnings.decided(name, f"{volts:.2f} V against {limit:.2f}")
        weakest = reading.weakest_charge
        if (percent := reading.evidence("state_of_charge")) is not None:
            if reading.guessed:
                percent = self._safe_side(percent, reading)
            if weakest is None or (self._low.on and weakest >= self._low_level):
                self._judge_charge(percent, now)
        fresh = "state_of_charge" not in reading.repeated
        if weakest is not None and fresh and not self._low.on:
            self._judge_charge(weakest, now)

    def _safe_side(self, percent: float, reading: Reading) -> float:
        """Return the end of a guess's range that leaves `low` as it is."""
        error = reading.number("charge_uncertainty") or 100.0
        return percent - error if self._low.on else percent + error

    def _judge_charge(self, percent: float, now: float) -> None:
        level = self._low_level
        if self._low.below(percent, level, LOW_CLEARS_ABOVE, now):
            self._warnings.decided("low", f"{percent:.1f} % against {level:g} %")
