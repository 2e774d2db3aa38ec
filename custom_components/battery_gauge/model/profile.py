"""A profile: all that the other packages know about a kind of device."""

from collections.abc import Callable, Coroutine, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from .capabilities import Capabilities
from .fields import Choice, Field
from .link_specs import LinkSpec, VirtualSpec
from .links import LinkKind
from .quantities import (
    ALARM,
    ALARM_PREFIX,
    COMMON,
    Quantity,
    split_cell_key,
    split_module_key,
)

type Response = dict[str, Any] | None


@dataclass(frozen=True, slots=True)
class Request:
    """One call of an action: its validated fields and its target."""

    data: Mapping[str, Any]
    pack: str = ""
    """Which battery on a shared link; empty for the entry's first."""
    cell: int | None = None
    """Set when the target was a cell's child device."""
    confirmed: bool = False
    """An admin gave `confirm: true`."""


class Target(Enum):
    """The part of an entry that carries out an action."""

    DRIVER = auto()
    IMPORTER = auto()
    DEVICE = auto()


@dataclass(frozen=True, slots=True)
class Action:
    """An action. `run` is called with its target."""

    run: Callable[[Any, Request], Coroutine[Any, Any, Response]]
    fields: Mapping[str, Field] = field(default_factory=dict)
    confirm: bool = False
    """Always needs an admin and `confirm: true`."""
    may_confirm: bool = False
    """Takes `confirm`; the driver decides from `Request.confirmed`."""
    reads_only: bool = False
    """It changes nothing, and only returns a response."""
    urgent: bool = False
    """It makes the device safe, so other waiting actions must not keep it out."""
    refuses: bool = False
    """It only raises an error that says why the device cannot do this."""
    links: frozenset[LinkKind] = frozenset(LinkKind)
    """The links over which it works."""
    target: Target = Target.DRIVER

    @property
    def takes_confirm(self) -> bool:
        """Return whether the action has the field `confirm`."""
        if self.confirm or self.may_confirm:
            return True
        return any(action_field.confirm for action_field in self.fields.values())


@dataclass(frozen=True, slots=True)
class Control:
    """A button that runs an action, or a switch that also passes it on or off.

    A switch shows the flag that has its key. Neither can ever confirm.
    """

    action: str
    data: Mapping[str, Any] = field(default_factory=dict)
    switch_field: str | None = None
    """The action's field that gets on or off. None makes it a button."""
    configures: bool = True
    """Its entity is in the configuration category."""
    needs: str | None = None
    """It exists only once the device has this key."""
    takes: Mapping[str, str] = field(default_factory=dict)
    """Fields that the user chooses beforehand, each by its key in `picks`."""


@dataclass(frozen=True, slots=True)
class Setting:
    """An action's field that is also an entity. It must need no confirmation."""

    action: str
    rare: bool = False
    """Its entity is disabled until the user enables it."""


@dataclass(frozen=True, slots=True)
class Form:
    """Some fields of an action, under Configure, filled in by `get_settings`."""

    action: str
    fields: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Fix:
    """Fixes a repair issue by running an action, asking for some of its fields."""

    action: str
    fields: tuple[str, ...]


class Correction(Enum):
    """Fixes a repair issue by changing this part of the entry itself."""

    SENSORS = auto()
    CELLS = auto()
    RESERVE = auto()
    SOC_SCALE = auto()


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A kind of device."""

    key: str
    manufacturer: str
    model: str
    other_makes: tuple[str, ...] = ()
    """Manufacturers that its driver may name instead."""
    links: Mapping[LinkKind, LinkSpec]
    memory: type | None = None
    """The TypedDict that its driver's stored memory is parsed by."""
    keys: tuple[str, ...] = ()
    """Quantities that every such device has; others appear when first published."""
    entry_keys: Callable[[Mapping[str, Any]], Iterable[str]] | None = None
    """Return the further quantities that an entry's set-up gives it."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    """Its own quantities. `cell_voltage` stands for each `cell_N_voltage`."""
    alarms: tuple[str, ...] = ()
    """Alarms that every such device has."""
    events: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Event entities besides `alarm`, with their types."""
    actions: Mapping[str, Action] = field(default_factory=dict)
    controls: Mapping[str, Control] = field(default_factory=dict)
    picks: Mapping[str, Choice] = field(default_factory=dict)
    """Choices on the device's page that wait for a button, which resets them."""
    settings: Mapping[str, Setting] = field(default_factory=dict)
    """By the name of the field."""
    forms: Mapping[str, Form] = field(default_factory=dict)
    options: Mapping[str, Field] = field(default_factory=dict)
    option_links: Mapping[str, frozenset[LinkKind]] = field(default_factory=dict)
    """Options that apply to some links only."""
    issues: Mapping[str, Fix | Correction | None] = field(default_factory=dict)
    """The repair issues that it may raise, each with its fix if it has one."""

    timeout_seconds: float = 60
    """Seconds without a reading, after which it is no longer connected."""
    sleeps: bool = False
    """Long gaps are normal for it, so its values never expire."""
    is_battery: bool = True
    """It gets the derived quantities, the warnings and the energy totals."""
    own_alarms: bool = False
    """It decides its alarms itself, and its driver fires their events."""
    child_cells: int = 0
    """How many of its cells are child devices."""
    temperature_error: float = 0.0
    """The kelvins by which its temperature may differ from the battery's.

    Within that of its limit, an alarm for frost or heat is a warning and not critical.
    """
    has_log: bool = False
    """It logs its own history, which can be imported."""
    reads_settings_at_setup: bool = False
    """Its action `get_settings` is run once when it is added, for its ratings."""
    shares_links: bool = False
    """A command may reach other batteries too."""
    redact: Callable[[bytes], bytes] | None = None
    """Blank the serial numbers in raw bytes, keeping their length."""

    def spec[S](self, kind: type[S]) -> S | None:
        """Return its link of this kind, if it has one."""
        for spec in self.links.values():
            if isinstance(spec, kind):
                return spec
        return None

    @property
    def is_virtual(self) -> bool:
        """Return whether it is worked out from other devices or sensors."""
        return self.spec(VirtualSpec) is not None

    def capabilities(self, config: Mapping[str, Any]) -> Capabilities:
        """Return what the entry with this set-up can measure."""
        further = self.entry_keys(config) if self.entry_keys else ()
        return Capabilities(frozenset((*self.keys, *further)))

    def quantity(self, key: str) -> Quantity | None:
        """Describe a key, or return None if this device has no such thing."""
        if key.startswith(ALARM_PREFIX):
            return self.quantities.get(key, ALARM)
        _, name = split_cell_key(key)
        _, name = split_module_key(name)
        return self.quantities.get(name) or COMMON.get(name)
