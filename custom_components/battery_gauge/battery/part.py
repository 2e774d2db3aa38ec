"""What every part of a device does, and all that it may know of the device."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any, NamedTuple, Protocol

from ..model.capabilities import Capabilities
from ..model.description import Description, value_of
from ..model.logger import DeviceLogger
from ..model.operating_range import OperatingRange
from ..model.profile import Profile
from ..model.quantities import Value
from ..model.reading import Counter, Event, Reading
from ..model.usable_capacity import UsableCapacity
from .derived import DerivedState
from .observations import Observations
from .publishing.publisher import Publisher
from .settings import Settings

TICK_SECONDS = 5.0
BELOW_RESERVE = 4.0
"""A battery that rests at its reserve may sink this far under it."""
CAPACITY_FROM_PERCENT = 10
"""Below this, remaining charge over a whole percent is too coarse to give capacity."""


class Surroundings(NamedTuple):
    """What the owner has stated, as numbers or as entities. None is not known."""

    reserve: float | None = None
    charge_limit: float | None = None
    grid: bool | None = None


class Outputs(Protocol):
    """Whoever shows and stores a device."""

    @property
    def log(self) -> DeviceLogger:
        """The log, which names the device."""

    def changed(self, key: str) -> None:
        """Take note that an entity has a new state."""

    def warned(self, key: str, on: bool | None) -> None:
        """Take note that a warning has come, has gone, or is no longer checked."""

    def announce(self, event: Event) -> None:
        """Fire an event."""

    def set_issue(self, key: str, active: bool, **placeholders: str) -> None:
        """Raise or withdraw a repair."""

    def save(self) -> None:
        """Store the device soon: something changed that a crash must not lose."""


class DeviceContext:
    """A device as its parts see it."""

    def __init__(
        self,
        profile: Profile,
        capabilities: Capabilities,
        settings: Settings,
        outputs: Outputs,
        hardware: str,
    ) -> None:
        """`hardware` is any text that changes when the monitor may be another."""
        self.profile = profile
        self.capabilities = capabilities
        self.settings = settings
        self.outputs = outputs
        self.hardware = hardware
        self.description = Description()
        self.observations = Observations()
        self.derived = DerivedState()
        self.publisher = Publisher(profile, settings.publish_interval, outputs.changed)
        self.connected = False
        self.silent_at = -inf
        """When it stops being connected, unless it is heard again."""
        self.soc_is_guess = False
        """Its charge rests on too little to set anything off."""
        self.replaced_at: float | None = None
        self.measured: Mapping[str, UsableCapacity | None] = {}
        """What 100 points were found to deliver, by the key of the flow."""
        self.surroundings = Surroundings()
        self.grid_lost_at: float | None = None
        """By the wall clock, while the grid is down."""
        self.laid_up = False
        """The owner has put it away, so nothing that it does is a habit."""
        self.operating_range = OperatingRange()
        """Its floor and its ceiling. Set by `OperatingRangeTracker`."""
        self.weakest_soc: float | None = None
        """Of a bank whose own charge is unknown."""

    def publish_derived(self, values: Mapping[str, Value], now: float) -> None:
        """Show what a part has worked out. It lasts while we hear the device."""
        expires = inf if self.profile.sleeps else self.silent_at
        self.observations.update(values, now, expires)
        self.publisher.sample(values, now)

    def note(self, key: str, value: Value, now: float) -> None:
        """Pass on a result from a part that does not set `derived` yet."""
        fields = {
            "in_watts": "flow_in_watts",
            "takes_charge": "is_charging",
            "state_of_health": "measured_health",
        }
        if key in fields:
            setattr(self.derived, fields[key], value)
        else:
            self.observations.update({key: value}, now, inf)

    @property
    def state_of_health(self) -> float | None:
        """Return the state of health (%): the source's, or else our measurement."""
        reported = self.observations.number("state_of_health")
        return self.derived.measured_health if reported is None else reported

    @property
    def trusted_soc(self) -> float | None:
        """The state of charge, if it is fit to act on."""
        fit = self.connected and not self.soc_is_guess
        return self.observations.number("state_of_charge") if fit else None

    @property
    def low_level(self) -> float:
        """The level in force. A power cut opens the reserve."""
        return self.settings.low_level if self.grid_lost_at else self.usual_low_level

    @property
    def usual_low_level(self) -> float:
        """Resting at a reserve is ordinary while the grid is up."""
        level, reserve = self.settings.low_level, self.surroundings.reserve
        if reserve is None:
            return level
        return min(level, max(reserve - BELOW_RESERVE, 0.0))

    @property
    def reserve(self) -> float | None:
        """Where it stops giving for now. A cut opens the reserve."""
        return None if self.grid_lost_at else self.surroundings.reserve

    @property
    def usable_soc_range(self) -> tuple[float, float]:
        """The charges to which the time to empty and the time to full count."""
        return (
            max(self.low_level, self.reserve or 0.0),
            self.operating_range.charge_target_soc,
        )

    def usable_capacity(self, flow: str) -> UsableCapacity | None:
        """Return its Wh for `power` and Ah for `current`: measured, or labelled."""
        label = (
            self.capacity_ah if flow == "current" else 1000 * (self.capacity_kwh or 0)
        )
        return self.measured.get(flow) or (
            UsableCapacity(label, 1.0) if label else None
        )

    @property
    def usable_capacity_kwh(self) -> float | None:
        return size.size / 1000 if (size := self.usable_capacity("power")) else None

    @property
    def full_soc(self) -> float:
        """Return the state of charge (%) from which this battery counts as full."""
        return self.operating_range.full_soc

    @property
    def is_full(self) -> bool:
        return (self.trusted_soc or 0.0) >= self.full_soc

    @property
    def c_rate(self) -> float | None:
        """The flow, as a share of the capacity in an hour."""
        amps, watts = map(self.observations.number, ("current", "power"))
        if amps is not None and (size := self.capacity_ah):
            return amps / size
        if watts is not None and (size := self.capacity_kwh):
            return watts / 1000 / size
        return None

    @property
    def capacity_ah(self) -> float | None:
        """The capacity as described, or as the device's figures imply it."""
        if self.description.capacity:
            return self.description.capacity.value
        percent = self.observations.number("state_of_charge") or 0
        counts = "remaining_charge" in self.capabilities.keys
        if counts and percent >= CAPACITY_FROM_PERCENT:
            remaining = self.observations.number("remaining_charge") or 0
            return remaining / percent * 100 or None
        return None

    @property
    def capacity_kwh(self) -> float | None:
        """The capacity, by any means."""
        if self.description.energy:
            return self.description.energy.value
        volts, amp_hours = value_of(self.description.voltage), self.capacity_ah
        return volts * amp_hours / 1000 if volts and amp_hours else None

    def with_origin(self, counter: Counter) -> Counter:
        """Mark a net counter as this hardware's, unless it only passes through."""
        sign = "-" if self.settings.reversed_shunt else "+"
        origin = counter.origin or self.hardware + sign
        return Counter(*counter[:4], origin, counter.capacity or self.capacity_ah)


class Part:
    """Keeps its own state, reads the observations, and writes to the publisher."""

    keys: Iterable[str] = ()
    """The quantities that it is sure to give."""

    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Do only what cannot wait for the tick: this runs for every packet."""

    def on_tick(self, now: float, wall: float) -> None:
        """Do the rest. A tick before which nothing was heard is left out."""

    def can_wait(self, bands: dict[str, tuple[float, float]]) -> bool:
        """Say whether values within these bands can wait. It may narrow them."""
        return True

    def on_settings(self) -> None:
        """Follow the options and the description, also at the start."""

    def on_surroundings(self, now: float, wall: float) -> None:
        """Look at the grid; called every few seconds, also while it is silent."""

    def on_connection(self, connected: bool) -> None:
        """Take note that the device is heard, or has gone silent."""

    def on_battery_replaced(self) -> None:
        """Forget what belonged to the old battery."""

    def dump(self) -> dict[str, Any]:
        """Return its fields of `DeviceState`. This changes nothing."""
        return {}
