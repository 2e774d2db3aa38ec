"""The base class of a device's parts, and all that a part may know of the device."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any, NamedTuple, Protocol

from ..model.capabilities import Capabilities
from ..model.description import Description, value_of
from ..model.health import Health
from ..model.logger import DeviceLogger
from ..model.operating_range import OperatingRange
from ..model.profile import Profile
from ..model.quantities import Value
from ..model.reading import Counter, Event, Reading
from ..model.usable_capacity import UsableCapacity
from ..model.use import Use, infer_use
from .coalescer import Bands
from .derived import DerivedState
from .observations import Observations
from .publishing.publisher import Publisher
from .settings import Settings

TICK_SECONDS = 5.0
"""Time between ticks. A judgement: half of the shortest delay of any warning."""
RESERVE_SOC_MARGIN = 4.0
"""Percentage points by which the low level lies under a reserve.

A judgement: an inverter's own consumption draws a resting battery a little below it.
"""
MIN_SOC_FOR_CAPACITY = 10
"""State of charge (%) from which the remaining charge gives the capacity.

Below it, rounding to a whole percent makes an error of more than 5 %.
"""


class Surroundings(NamedTuple):
    """What the owner has stated, as numbers or as entities. None is unknown."""

    reserve: float | None = None
    """The state of charge (%) at which the inverter stops discharging."""
    charge_limit: float | None = None
    """The state of charge (%) at which charging stops."""
    grid: bool | None = None
    """Whether the grid, or shore power, is up."""
    runtime_minutes: float | None = None
    """A UPS's own estimate of how long its battery lasts."""


class Outputs(Protocol):
    """What shows and stores a device."""

    @property
    def log(self) -> DeviceLogger:
        """Return the logger, which names the device."""

    def changed(self, key: str) -> None:
        """Handle a new state of an entity."""

    def warned(self, key: str, on: bool | None) -> None:
        """Handle a warning that was raised, has cleared, or (None) is unchecked."""

    def announce(self, event: Event) -> None:
        """Fire an event."""

    def set_issue(self, key: str, active: bool, **placeholders: str) -> None:
        """Raise or withdraw a repair issue."""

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
        """Start disconnected, with nothing known."""
        self.profile = profile
        self.capabilities = capabilities
        self.settings = settings
        self.outputs = outputs
        self.hardware = hardware
        """Any text that changes when the monitor may have been exchanged."""
        self.description = Description()
        self.observations = Observations()
        self.derived = DerivedState()
        self.publisher = Publisher(profile, settings.publish_interval, outputs.changed)
        self.connected = False
        self.times_out_at = -inf
        """The monotonic time at which it disconnects, unless a reading comes first."""
        self.soc_is_guess = False
        """Its state of charge is too uncertain to act on."""
        self.soc_is_estimate = False
        """That guess is counted on from the flow, as a sensor is lost. It can warn."""
        self.source_health: Mapping[str, Health] = {}
        """The source's last verdict on each sensor. Empty if it gives none."""
        self.source_pace = 0.0
        """The seconds between such a source's reports. Zero if unknown."""
        self.weakest_soc: float | None = None
        """For a bank whose state of charge is unknown, its members' lowest (%)."""
        self.replaced_at: float | None = None
        """The wall clock time at which the battery was last replaced."""
        self.measured: Mapping[str, UsableCapacity | None] = {}
        """The measured capacities: Wh under `power`, and Ah under `current`."""
        self.surroundings = Surroundings()
        self.grid_lost_at: float | None = None
        """The wall clock time at which the grid went down. None while it is up."""
        self.grid_is_unknown = False
        """Its grid sensor is lost, perhaps with the grid. Set by `SensorWatch`."""
        self.laid_up = False
        """The owner has put it into storage, so the forecast learns nothing from it."""
        self.operating_range = OperatingRange()
        """Its floor and its ceiling. Set by `OperatingRangeTracker`."""

    def publish_derived(self, values: Mapping[str, Value], now: float) -> None:
        """Show quantities that a part has worked out, until the device times out."""
        expires = inf if self.profile.sleeps else self.times_out_at
        self.observations.update(values, now, expires)
        self.publisher.sample(values, now)

    @property
    def use(self) -> Use:
        """Return what the battery is for: as the user has set it, else as inferred."""
        settings = self.settings
        return settings.use or infer_use(
            settings.names,
            self.capabilities,
            volts=value_of(self.description.voltage),
            rated_in=settings.ratings.capacity_units,
            has_reserve=settings.has_reserve,
        )

    @property
    def state_of_health(self) -> float | None:
        """Return the state of health (%): the source's, or else our measurement."""
        reported = self.observations.number("state_of_health")
        return self.derived.measured_health if reported is None else reported

    @property
    def trusted_soc(self) -> float | None:
        """Return the state of charge (%). None if disconnected, or if it is a guess."""
        if not self.connected or self.soc_is_guess:
            return None
        return self.observations.number("state_of_charge")

    @property
    def grid_may_be_down(self) -> bool:
        """Return whether there is a grid outage, or its sensor cannot rule one out."""
        return self.grid_lost_at is not None or self.grid_is_unknown

    @property
    def low_level(self) -> float:
        """Return the state of charge (%) below which the battery is low at present.

        During a grid outage the reserve is usable, so it does not lower the level.
        """
        if self.grid_may_be_down:
            return self.description.low_level.value
        return self.usual_low_level

    @property
    def usual_low_level(self) -> float:
        """Return the low level (%) with the grid up, when a reserve lowers it."""
        low_level = self.description.low_level.value
        reserve = self.surroundings.reserve
        if reserve is None:
            return low_level
        below_reserve = max(reserve - RESERVE_SOC_MARGIN, 0.0)
        return min(low_level, below_reserve)

    @property
    def reserve(self) -> float | None:
        """Return the state of charge (%) at which the inverter stops discharging.

        None if there is none, and during a grid outage, when the reserve is usable.
        """
        return None if self.grid_may_be_down else self.surroundings.reserve

    @property
    def usable_soc_range(self) -> tuple[float, float]:
        """Return the states of charge (%) that the times to empty and full count to."""
        empty_soc = max(self.low_level, self.reserve or 0.0)
        return empty_soc, self.operating_range.charge_target_soc

    @property
    def full_soc(self) -> float:
        """Return the state of charge (%) from which this battery counts as full."""
        return self.operating_range.full_soc

    @property
    def is_full(self) -> bool:
        """Return whether a trusted state of charge says that the battery is full."""
        return (self.trusted_soc or 0.0) >= self.full_soc

    @property
    def capacity_ah(self) -> float | None:
        """Return the capacity (Ah) as described, or as the remaining charge implies."""
        if self.description.capacity:
            return self.description.capacity.value
        if "remaining_charge" not in self.capabilities.keys:
            return None
        soc = self.observations.number("state_of_charge")
        remaining_ah = self.observations.number("remaining_charge")
        if not remaining_ah or soc is None or soc < MIN_SOC_FOR_CAPACITY:
            return None
        return remaining_ah / soc * 100

    @property
    def capacity_kwh(self) -> float | None:
        """Return the capacity (kWh) as described, or from the Ah and nominal volts."""
        if self.description.energy:
            return self.description.energy.value
        volts = value_of(self.description.voltage)
        capacity_ah = self.capacity_ah
        return volts * capacity_ah / 1000 if volts and capacity_ah else None

    def usable_capacity(self, flow: str) -> UsableCapacity | None:
        """Return Wh for `power` or Ah for `current`: as measured, else as labelled."""
        if measured := self.measured.get(flow):
            return measured
        if flow == "current":
            labelled = self.capacity_ah
        else:
            labelled = 1000 * (self.capacity_kwh or 0)
        return UsableCapacity(labelled, 1.0) if labelled else None

    @property
    def usable_capacity_kwh(self) -> float | None:
        """Return the capacity (kWh) as measured, or else as labelled."""
        capacity = self.usable_capacity("power")
        return capacity.size / 1000 if capacity else None

    @property
    def c_rate(self) -> float | None:
        """Return the flow as a share of the capacity per hour, positive if charging."""
        amps = self.observations.number("current")
        capacity_ah = self.capacity_ah
        if amps is not None and capacity_ah:
            return amps / capacity_ah
        watts = self.observations.number("power")
        capacity_kwh = self.capacity_kwh
        if watts is not None and capacity_kwh:
            return watts / 1000 / capacity_kwh
        return None

    def with_origin(self, counter: Counter) -> Counter:
        """Add this device's hardware, sign and capacity to a counter that has none."""
        sign = "-" if self.settings.reversed_shunt else "+"
        return Counter(
            value=counter.value,
            unit=counter.unit,
            uptime=counter.uptime,
            modulus=counter.modulus,
            origin=counter.origin or self.hardware + sign,
            capacity=counter.capacity or self.capacity_ah,
        )


class Part:
    """Keeps its own state, reads the observations, and writes to the publisher.

    `now` is always monotonic seconds, and `wall` seconds since the epoch.
    """

    keys: Iterable[str] = ()
    """The quantities that it is sure to publish."""

    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Do only what cannot wait for the tick: this may run for every packet."""

    def on_tick(self, now: float, wall: float) -> None:
        """Do the periodic work. Called only if a reading came since the last tick."""

    def can_wait(self, bands: Bands) -> bool:
        """Return whether values in these bands can wait. A part may narrow them."""
        return True

    def on_settings(self) -> None:
        """Follow the options and the description. Also called at the start."""

    def on_surroundings(self, now: float, wall: float) -> None:
        """Follow the surroundings. Called every few seconds, also if disconnected."""

    def on_connection(self, connected: bool) -> None:
        """Handle the device connecting or disconnecting."""

    def on_battery_replaced(self) -> None:
        """Forget what belonged to the old battery."""

    def dump(self) -> dict[str, Any]:
        """Return its fields of `DeviceState`, without changing anything."""
        return {}
