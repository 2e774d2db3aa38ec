"""The parts that look at a battery every few seconds, and not at every reading."""

from collections.abc import Callable
from math import inf

from ..model.capabilities import Capabilities
from ..model.description import Description
from ..model.profile import Profile
from ..model.reading import Reading
from .alarms.table import Care
from .publishing.publisher import Display
from .settings import Settings
from .state import DeviceState
from .status.cells import Spread, spread_of
from .warnings import Warnings
from .wear.part import Wear, WearState

LOOK_SECONDS = 4.5


class Health:
    """It looks only when a reading has come, so old samples prove nothing."""

    def __init__(
        self,
        profile: Profile,
        capabilities: Capabilities,
        display: Display,
        warnings: Warnings,
        save: Callable[[], None],
        stored: DeviceState,
    ) -> None:
        self._display = display
        self._due = -inf
        self._spread: Spread | None = None
        self._weakest: int | None = None
        self._by_starts = "start_voltage" in capabilities.keys
        self._wear: Wear | None = None
        if self._by_starts or (capabilities.volts and capabilities.amps):
            self._wear = Wear(display, stored.wear, by_starts=self._by_starts)
        self._care: Care | None = None
        if not profile.own_alarms:
            care = Care(
                display, warnings, stored.warnings, save, floating=stored.floating
            )
            needs = {
                "high_temperature": "temperature" in capabilities.keys,
                "cold_charge": "temperature" in capabilities.keys and capabilities.flow,
                "charger_lost": capabilities.volts,
                "starter_low": "starter_voltage" in capabilities.keys,
            }
            for name in filter(needs.get, needs):
                care.offer(name)
            self._care = care

    def configure(self, settings: Settings, description: Description) -> None:
        self._description = description
        if self._care:
            self._care.configure(settings, description)

    def take(self, reading: Reading, now: float, wall: float, expires: float) -> None:
        values = reading.values
        if "cell_2_voltage" in values or "lowest_cell_voltage" in values:
            self._take_cells(reading, now, expires)
        if reading.new_start and self._wear:
            self._wear.take_start(reading, wall)
        if now < self._due or not reading.live or reading.provisional:
            return
        self._due = now + LOOK_SECONDS
        if self._care:
            self._care.look(self._spread, now)
            self._spread = None
        if self._wear and not self._by_starts:
            self._wear.look(self._description, now, wall)

    def _take_cells(self, reading: Reading, now: float, expires: float) -> None:
        self._spread = spread = spread_of(reading.values, self._weakest)
        values = {"cell_spread": spread.volts if spread else None}
        if "cell_2_voltage" in reading.values:
            self._weakest = spread.weakest if spread else None
            values["weakest_cell"] = self._weakest
        self._display.sample(values, now, expires)

    def start_afresh(self) -> None:
        if self._wear:
            self._wear = Wear(self._display, WearState(), by_starts=self._by_starts)

    def note_held_voltage(self, volts: float) -> None:
        if self._care:
            self._care.held_volts = volts

    @property
    def floating(self) -> bool:
        return bool(self._care and self._care.floating)

    def dump(self) -> WearState:
        return self._wear.dump() if self._wear else WearState()
