"""A bank: other batteries, wired in parallel or in series."""

from collections.abc import Mapping
from typing import override

from ..battery import bank
from ..battery.monitor import Monitor
from ..battery.warnings import Latch
from ..model.driver import Driver, Host
from ..model.links import LinkKind
from ..model.profile import Profile
from ..model.reading import Reading

SILENCE_SECONDS = 60


class BankDriver(Driver):
    """`memory` keeps each member's alarms, which stay while the member is away."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        known = host.memory.get("alarms", {})
        self._alarms: dict[str, dict[str, bool]] = {
            member: dict(known.get(member, {})) for member in host.config["members"]
        }
        self._names = {name for alarms in known.values() for name in alarms}
        host.memory["alarms"] = self._alarms
        self._awaited: set[str | None] = set(self._alarms)
        """Members that have not measured since the others last all had."""
        was_on = bool(host.memory.get("imbalance"))
        self._imbalance = Latch(bank.IMBALANCE_SECONDS, SILENCE_SECONDS, was_on)

    def update(
        self, monitors: Mapping[str, Monitor | None], measured: str | None
    ) -> None:
        """Take the members (None if not loaded), and which one has just measured."""
        members = []
        for device_id, monitor in monitors.items():
            if monitor is None:
                continue
            self._alarms[device_id] = monitor.warnings.alarms
            if monitor.connected:
                member = bank.Member(*map(monitor.display.number, bank.Member._fields))
                members.append(member._replace(capacity=monitor.capacity))
        reading = Reading(live=len(members) == len(monitors))
        self._awaited.discard(measured)
        reading.provisional = bool(self._awaited)
        self._awaited = self._awaited or set(monitors)
        if reading.live:
            reading.values = bank.combine(members, self.host.config["wiring"])
            spread = bank.imbalance(members)
            clear = spread < bank.BALANCED_BELOW
            self._imbalance.update(spread > 1, clear, self.host.now())
            self.host.memory["imbalance"] = self._imbalance.on
        else:
            self.host.fall_silent()
        if reading.values.get("state_of_charge") is None:
            charges = (member.state_of_charge for member in members)
            known = [charge for charge in charges if charge is not None]
            reading.weakest_charge = min(known, default=None)
        alarms = dict.fromkeys(self._names, False) | {
            "imbalance": bool(self._imbalance.on)
        }
        for own in self._alarms.values():
            alarms |= {name: on or alarms.get(name, False) for name, on in own.items()}
        reading.alarms = alarms
        self.host.publish(reading)

    @override
    def start(self) -> None:
        members = {"connected": {"members": list(self._alarms)}}
        self.host.publish(Reading(attributes=members, live=False))


PROFILE = Profile(
    key="bank",
    manufacturer="Battery Gauge",
    model="Bank",
    links=frozenset({LinkKind.DEVICES}),
    driver=BankDriver,
    silence=SILENCE_SECONDS,
    keys=bank.Member._fields,
    alarms=("imbalance",),
    notices={"member_removed": None},
)
