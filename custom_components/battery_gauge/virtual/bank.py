"""A bank: other batteries, wired in parallel or in series."""

from collections.abc import Mapping
from typing import TypedDict, override

from ..battery import bank
from ..battery.device import Device
from ..battery.latch import Latch
from ..model.description import value_of
from ..model.driver import Driver, VirtualHost
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Profile
from ..model.reading import Reading

SILENCE_SECONDS = 60


class Memory(TypedDict, total=False):
    """What a bank stores."""

    alarms: dict[str, dict[str, bool]]
    """Each member's alarms, which stay while the member is away."""
    imbalance: bool


def _member(device: Device) -> bank.Member:
    number = device.display.number
    return bank.Member(
        voltage=number("voltage"),
        current=number("current"),
        state_of_charge=number("state_of_charge"),
        state_of_health=number("state_of_health"),
        capacity=device.amp_hours,
        temperature=number("temperature"),
        power=number("power"),
        energy=value_of(device.description.energy),
    )


class BankDriver(Driver[VirtualHost]):
    """Its source calls `update`."""

    def __init__(self, host: VirtualHost) -> None:
        super().__init__(host)
        known = host.memory.get("alarms", {})
        self._alarms: dict[str, dict[str, bool]] = {
            member: dict(known.get(member, {})) for member in host.config["members"]
        }
        self._names = {name for alarms in known.values() for name in alarms}
        host.memory["alarms"] = self._alarms
        self._awaited: set[str | None] = set(self._alarms)
        """The members that have yet to measure in this round.

        Energy counts once every member has measured, so that a member which has gone
        silent adds nothing with its last current.
        """
        was_on = bool(host.memory.get("imbalance"))
        self._imbalance = Latch(bank.IMBALANCE_SECONDS, SILENCE_SECONDS, was_on)

    @override
    def start(self) -> None:
        members = {"connected": {"members": list(self._alarms)}}
        self.host.publish(Reading(attributes=members, live=False))

    def update(
        self, devices: Mapping[str, Device | None], measured: str | None
    ) -> None:
        """Take the members (None if not loaded), and which one has just measured."""
        members = [_member(one) for one in devices.values() if one and one.connected]
        live = len(members) == len(devices)
        self._awaited.discard(measured)
        provisional = bool(self._awaited)
        self._awaited = self._awaited or set(devices)
        values = {}
        if live:
            values = bank.combine(members, self.host.config["wiring"])
            self._judge_balance(members)
        else:
            self.host.fall_silent()
        weakest = None
        if values.get("state_of_charge") is None:
            charges = (member.state_of_charge for member in members)
            weakest = min((one for one in charges if one is not None), default=None)
        self.host.publish(
            Reading(
                values,
                self._join_alarms(devices),
                live=live,
                provisional=provisional,
                weakest_charge=weakest,
            )
        )

    def _judge_balance(self, members: list[bank.Member]) -> None:
        spread = bank.imbalance(members)
        self._imbalance.update(
            spread > 1, spread < bank.BALANCED_BELOW, self.host.now()
        )
        self.host.memory["imbalance"] = bool(self._imbalance.on)

    def _join_alarms(self, devices: Mapping[str, Device | None]) -> dict[str, bool]:
        for device_id, device in devices.items():
            if device:
                self._alarms[device_id] = device.warnings.alarms
        alarms = dict.fromkeys(self._names, False)
        alarms["imbalance"] = bool(self._imbalance.on)
        for own in self._alarms.values():
            alarms |= {name: on or alarms.get(name, False) for name, on in own.items()}
        return alarms


PROFILE = Profile(
    key="bank",
    manufacturer="Battery Gauge",
    model="Bank",
    links={LinkKind.DEVICES: VirtualSpec(driver=BankDriver)},
    memory=Memory,
    silence=SILENCE_SECONDS,
    keys=(
        "voltage",
        "current",
        "state_of_charge",
        "state_of_health",
        "capacity",
        "temperature",
    ),
    alarms=("imbalance",),
    notices={"member_removed": None},
)
