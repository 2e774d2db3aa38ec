"""What each kind of link must know about a device, and the driver that it feeds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .driver import BroadcastDriver, Driver, StreamDriver, VirtualHost
from .links import Advertisement


@dataclass(frozen=True, kw_only=True)
class BluetoothSpec:
    """How a Bluetooth device is found."""

    recognise: Callable[[Advertisement], bool]
    """Return whether a packet is certainly from such a device."""
    resembles: Callable[[Advertisement], bool] | None = None
    """Return whether to list a device although its packets prove nothing."""
    address_prefix: str = ""
    """How the address of every such device begins."""


@dataclass(frozen=True, kw_only=True)
class BroadcastSpec(BluetoothSpec):
    """Readings come in advertisements."""

    driver: type[BroadcastDriver]
    active_scan: bool = False
    """Some of its data comes only in scan responses."""
    changing_company_id: bool = False
    """It puts data where the company ID belongs."""
    public_characteristics: tuple[str, ...] = ()
    """Those that identify nobody. Diagnostics mask any other's value, as a name."""
    public_name: bytes = b""
    """A pattern for the parts of its name that diagnostics keep, such as the model."""


@dataclass(frozen=True, kw_only=True)
class GattSpec(BluetoothSpec):
    """Bytes flow through one characteristic."""

    driver: type[StreamDriver]
    characteristic: str


@dataclass(frozen=True, kw_only=True)
class SerialSpec:
    """A serial port, or what can be opened like one."""

    driver: type[StreamDriver]
    baud_rate: int
    usb_id: tuple[str, str] | None = None
    """The USB vendor ID and product ID."""


@dataclass(frozen=True, kw_only=True)
class UdpSpec:
    """Datagrams from one sender."""

    driver: type[StreamDriver]


@dataclass(frozen=True, kw_only=True)
class CanSpec:
    """A CAN bus."""

    driver: type[StreamDriver]
    filters: tuple[tuple[int, int], ...]
    """Pairs of identifier and mask."""
    redact: Callable[[Iterable[bytes]], Iterable[bytes]]
    """Blank the serial numbers in frames that each begin with their identifier."""


@dataclass(frozen=True, kw_only=True)
class VirtualSpec:
    """Home Assistant's sensors, or our own devices."""

    driver: type[Driver[VirtualHost]]


type LinkSpec = BroadcastSpec | GattSpec | SerialSpec | UdpSpec | CanSpec | VirtualSpec
