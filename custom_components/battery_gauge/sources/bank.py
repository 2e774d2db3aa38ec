"""A bank: other batteries, wired in parallel or in series."""

from collections.abc import Collection, Mapping, Set
from typing import TypedDict, override

from ..battery import bank
from ..battery.device import Device
from ..model.debounce import Debounce
from ..model.description import Ratings, Source, value_of
from ..model.driver import Driver, VirtualHost
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Profile
from ..model.reading import Quality, Reading

SILENCE_SECONDS = 60
_JUDGED = ("voltage", "state_of_charge")


class Memory(TypedDict, total=False):
    """What a bank stores."""

    alarms: dict[str, dict[str, bool]]
    """Each member's alarms, which stay while the member is away."""
    imbalance: bool
    idle: list[str]
    """The members that carry nothing while the others are under load."""


def _member(device: Device) -> bank.Member:
    number = device.observations.number
    return bank.Member(
        voltage=number("voltage"),
        current=number("current"),
        state_of_charge=number("state_of_charge"),
        state_of_health=device.state_of_health,
        capacity=device.capacity_ah,
        temperature=number("temperature"),
        power=number("power"),
        energy=value_of(device.description.energy),
    )


class _Round:
    """Waits until every member has measured a quantity anew.

    Until then the bank's value repeats some member's last sample. That must neither
    add energy for a member that has gone silent, nor confirm a stray value.
    """

    def __init__(self) -> None:
        self._measured: set[str] = set()

    def completes(self, measured: str | None, awaited: Set[str]) -> bool:
        if measured is None:
            return False
        self._measured.add(measured)
        if complete := self._measured >= awaited:
            self._measured.clear()
        return complete


def _charge(device: Device) -> float | None:
    """Return a member's charge or, for a bank that lacks one, its weakest member's."""
    charge = device.observations.number("state_of_charge") if device.connected else None
    return device.weakest_soc if charge is None or device.soc_is_guess else charge


def _measures(reading: Reading, name: str) -> bool:
    if name == "flow":
        return "current" in reading.values or "power" in reading.values
    return reading.measures(name)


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
        self._rounds = {name: _Round() for name in ("flow", *_JUDGED)}
        self._imbalance = Debounce()
        self._sharing = {member: Debounce() for member in self._alarms}
        idle = host.memory.get("idle", ())
        self._idle = host.memory["idle"] = [one for one in idle if one in self._alarms]
        self.names: Mapping[str, str] = {}
        """The members', which its source keeps up to date."""

    @override
    def start(self) -> None:
        members = {"connected": {"members": list(self._alarms)}}
        self.host.publish(Reading(attributes=members, live=False))

    def update(
        self,
        devices: Mapping[str, Device | None],
        sender: str | None,
        reading: Reading | None,
    ) -> None:
        """Take the members (None if not loaded), and the reading that one just had."""
        heard = {name: one for name, one in devices.items() if one and one.connected}
        charges = {
            name: charge
            for name, one in devices.items()
            if one and (charge := _charge(one)) is not None
        }
        awaited = {
            "flow": devices.keys(),
            "voltage": heard.keys(),
            "state_of_charge": charges.keys(),
        }
        repeated = frozenset(
            name
            for name, one in self._rounds.items()
            if not one.completes(
                sender if reading and _measures(reading, name) else None, awaited[name]
            )
        )
        values = {}
        if live := len(heard) == len(devices):
            members = [_member(one) for one in heard.values()]
            values = bank.combine(members, self.host.config["wiring"])
            errors = [
                one.observations.number("charge_uncertainty") for one in heard.values()
            ]
            if any(errors):
                values["charge_uncertainty"] = max(one or 0.0 for one in errors)
            if not repeated.issuperset(_JUDGED):
                self._judge_balance(members)
            if "flow" not in repeated and self.host.config["wiring"] == "parallel":
                self._judge_sharing(list(heard), members)
        else:
            self.host.mark_disconnected()
        guessed = live and any(one.soc_is_guess for one in heard.values())
        unknown = guessed or values.get("state_of_charge") is None
        self.host.publish(
            Reading(
                values,
                self._join_alarms(devices),
                alarm_texts={
                    "imbalance": ", ".join(
                        self.names.get(one, "?") for one in self._idle
                    )
                },
                ratings=self._ratings(heard.values()) if live else None,
                live=live,
                provisional="flow" in repeated,
                quality=Quality(
                    repeated=repeated,
                    soc_is_guess=guessed,
                    weakest_soc=min(charges.values(), default=None)
                    if unknown
                    else None,
                ),
            )
        )

    def _ratings(self, devices: Collection[Device]) -> Ratings:
        """Take the members' chemistry and cells, where they agree and are no guess."""
        described = [one.description for one in devices]
        chemistries = {one.chemistry.value.key for one in described if one.chemistry}
        cells = [
            one.cells.value
            for one in described
            if one.cells and one.cells.source is not Source.GUESS
        ]
        count = None
        if self.host.config["wiring"] == "series":
            count = sum(cells) if len(cells) == len(described) else None
        elif len(set(cells)) == 1:
            count = cells[0]
        chemistry = chemistries.pop() if len(chemistries) == 1 else None
        return Ratings(chemistry=chemistry, cells=count)

    def _judge_balance(self, members: list[bank.Member]) -> None:
        spread, on = bank.imbalance(members), bool(self.host.memory.get("imbalance"))
        against = spread < bank.BALANCED_BELOW if on else spread > 1
        seconds = self._imbalance.seconds(against, self.host.now(), SILENCE_SECONDS)
        if seconds >= (bank.BALANCED_SECONDS if on else bank.IMBALANCE_SECONDS):
            on = not on
            self._imbalance.reset()
        self.host.memory["imbalance"] = on

    def _judge_sharing(self, ids: list[str], members: list[bank.Member]) -> None:
        for index, member in enumerate(ids):
            if (carries := bank.carries_its_share(members, index)) is None:
                continue
            idle, debounce = member in self._idle, self._sharing[member]
            seconds = debounce.seconds(carries == idle, self.host.now())
            if seconds >= (
                bank.IMBALANCE_SECONDS if idle else bank.IDLE_MEMBER_SECONDS
            ):
                (self._idle.remove if idle else self._idle.append)(member)
                debounce.reset()

    def _join_alarms(
        self, devices: Mapping[str, Device | None]
    ) -> dict[str, bool | None]:
        for device_id, device in devices.items():
            if device:
                self._alarms[device_id] = device.warnings.alarms
        alarms: dict[str, bool | None] = dict.fromkeys(self._names)
        alarms["imbalance"] = bool(self.host.memory.get("imbalance") or self._idle)
        for own in self._alarms.values():
            alarms |= {name: on or bool(alarms.get(name)) for name, on in own.items()}
        self._names.update(alarms)
        return alarms


PROFILE = Profile(
    key="bank",
    manufacturer="Battery Gauge",
    model="Bank",
    links={LinkKind.DEVICES: VirtualSpec(driver=BankDriver)},
    memory=Memory,
    timeout_seconds=SILENCE_SECONDS,
    keys=(
        "voltage",
        "current",
        "state_of_charge",
        "state_of_health",
        "capacity",
        "temperature",
    ),
    alarms=("imbalance",),
    issues={"member_removed": None},
)
