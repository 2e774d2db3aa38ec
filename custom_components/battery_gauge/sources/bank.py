"""The driver of a bank: several of our batteries, wired in parallel or in series."""

from collections.abc import Collection, Mapping, Set
from typing import TypedDict, override

from ..battery import bank
from ..battery.device import Device
from ..model.debounce import Debounce
from ..model.description import Ratings, Source, value_of
from ..model.driver import Driver, VirtualHost
from ..model.durations import MINUTE
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Profile
from ..model.quantities import Value
from ..model.reading import Quality, Reading

TIMEOUT_SECONDS = MINUTE
"""A judgement: many ticks, on each of which a bank with all its members publishes."""
IMBALANCE_SECONDS = MINUTE
"""How long an imbalance must last. A judgement: members report at different times."""
BALANCED_SECONDS = 4.0
"""How long it must be over. A judgement: enough for a second sample."""
BALANCED_SHARE = 0.75
"""The share of its limit under which an imbalance ends. A judgement: no flapping."""
IDLE_SECONDS = 10 * MINUTE
"""How long a member must carry nothing. A judgement: a BMS may pause for less."""
CARRYING_SECONDS = MINUTE
"""How long it must carry its share again. A judgement: as long as for an imbalance."""

_FLOW = "flow"
"""Stands for the current or the power, whichever a member measures."""
_COMPARED_KEYS = ("voltage", "state_of_charge")


class Memory(TypedDict, total=False):
    """What a bank stores."""

    alarms: dict[str, dict[str, bool]]
    """Each member's alarms, which stay while the member is away."""
    imbalance: bool
    """The members' voltages or states of charge are too far apart."""
    idle: list[str]
    """The members that carry nothing while the others are under load."""


class _Round:
    """Wait until every member has measured a quantity anew.

    Until then the bank's value repeats some member's last sample. That must neither
    add energy for a member that has stopped reporting, nor confirm a stray value.
    """

    def __init__(self) -> None:
        """Start with no member measured."""
        self._measured: set[str] = set()

    def add(self, member_id: str, awaited: Set[str]) -> bool:
        """Count a member's measurement, and return whether it completes the round."""
        self._measured.add(member_id)
        is_complete = self._measured >= awaited
        if is_complete:
            self._measured.clear()
        return is_complete


class BankDriver(Driver[VirtualHost]):
    """Publish the members' readings as one. Its link calls `update`."""

    def __init__(self, host: VirtualHost) -> None:
        """Restore what is stored of the batteries that are still members."""
        super().__init__(host)
        member_ids = host.config["members"]
        stored_alarms = host.memory.get("alarms", {})
        self._alarms: dict[str, dict[str, bool]] = {
            member_id: dict(stored_alarms.get(member_id, {}))
            for member_id in member_ids
        }
        self._alarm_names = {
            name for alarms in stored_alarms.values() for name in alarms
        }
        stored_idle = host.memory.get("idle", ())
        self._idle = [member_id for member_id in stored_idle if member_id in member_ids]
        host.memory["alarms"] = self._alarms
        host.memory["idle"] = self._idle
        self._rounds = {name: _Round() for name in (_FLOW, *_COMPARED_KEYS)}
        self._imbalance_debounce = Debounce()
        self._idle_debounces = {member_id: Debounce() for member_id in member_ids}
        self.names: Mapping[str, str] = {}
        """The members' names by device ID, which the link keeps up to date."""

    @override
    def start(self) -> None:
        """Publish the list of members."""
        attributes = {"connected": {"members": list(self._alarms)}}
        self.host.publish(Reading(attributes=attributes, live=False))

    def update(
        self,
        devices: Mapping[str, Device | None],
        sender: str | None,
        reading: Reading | None,
    ) -> None:
        """Publish the bank's state, after a member's reading or on the tick.

        `devices` has each member by its ID, or None for a member that is not loaded.
        """
        connected = _connected(devices)
        socs = _known_socs(devices)
        awaited = {
            _FLOW: devices.keys(),
            "voltage": connected.keys(),
            "state_of_charge": socs.keys(),
        }
        repeated = self._incomplete_rounds(sender, reading, awaited)
        is_live = len(connected) == len(devices)
        values: dict[str, Value] = {}
        ratings = None
        soc_is_guess = False
        if is_live:
            values = self._combine(connected, repeated)
            ratings = self._ratings(connected.values())
            soc_is_guess = any(device.soc_is_guess for device in connected.values())
        else:
            self.host.mark_disconnected()
        weakest_soc = None
        if soc_is_guess or values.get("state_of_charge") is None:
            weakest_soc = min(socs.values(), default=None)
        idle_names = (self.names.get(member_id, "?") for member_id in self._idle)
        self.host.publish(
            Reading(
                values,
                self._join_alarms(devices),
                alarm_texts={"imbalance": ", ".join(idle_names)},
                ratings=ratings,
                live=is_live,
                provisional=_FLOW in repeated,
                quality=Quality(
                    repeated=repeated,
                    soc_is_guess=soc_is_guess,
                    weakest_soc=weakest_soc,
                ),
            )
        )

    def _incomplete_rounds(
        self,
        sender: str | None,
        reading: Reading | None,
        awaited: Mapping[str, Set[str]],
    ) -> frozenset[str]:
        """Count a member's reading, and return the quantities it does not complete."""
        incomplete = set(self._rounds)
        if sender is not None and reading is not None:
            for name, round_ in self._rounds.items():
                if _measures(reading, name) and round_.add(sender, awaited[name]):
                    incomplete.remove(name)
        return frozenset(incomplete)

    def _combine(
        self, devices: Mapping[str, Device], repeated: frozenset[str]
    ) -> dict[str, Value]:
        """Return the bank's values, and compare the members on what is new."""
        wiring = self.host.config["wiring"]
        members = [_member(device) for device in devices.values()]
        values = bank.combine(members, wiring)
        uncertainty = max(
            device.observations.number("charge_uncertainty") or 0.0
            for device in devices.values()
        )
        if uncertainty:
            values["charge_uncertainty"] = uncertainty
        if not repeated.issuperset(_COMPARED_KEYS):
            self._check_imbalance(members)
        if _FLOW not in repeated and wiring == bank.PARALLEL:
            self._check_idle_members(list(devices), members)
        return values

    def _ratings(self, devices: Collection[Device]) -> Ratings:
        """Return the members' chemistry and cells, where they agree."""
        chemistries = set[str]()
        cell_counts = []
        for device in devices:
            battery = device.description
            if battery.chemistry and battery.chemistry.source is not Source.GUESS:
                chemistries.add(battery.chemistry.value.key)
            if battery.cells and battery.cells.source is not Source.GUESS:
                cell_counts.append(battery.cells.value)
        cells = None
        if self.host.config["wiring"] == bank.SERIES:
            if len(cell_counts) == len(devices):
                cells = sum(cell_counts)
        elif len(set(cell_counts)) == 1:
            cells = cell_counts[0]
        chemistry = chemistries.pop() if len(chemistries) == 1 else None
        return Ratings(chemistry=chemistry, cells=cells)

    def _check_imbalance(self, members: list[bank.Member]) -> None:
        """Start or end the imbalance, once the spread has shown that long enough."""
        spread = bank.imbalance(members)
        is_on = bool(self.host.memory.get("imbalance"))
        should_change = spread < BALANCED_SHARE if is_on else spread > 1
        needed_seconds = BALANCED_SECONDS if is_on else IMBALANCE_SECONDS
        debounce = self._imbalance_debounce
        seconds = debounce.seconds(should_change, self.host.now(), TIMEOUT_SECONDS)
        if seconds >= needed_seconds:
            is_on = not is_on
            debounce.reset()
        self.host.memory["imbalance"] = is_on

    def _check_idle_members(
        self, member_ids: list[str], members: list[bank.Member]
    ) -> None:
        """List the members that carry nothing, and drop those that carry again."""
        for index, member_id in enumerate(member_ids):
            carries = bank.carries_its_share(members, index)
            if carries is None:
                continue
            is_idle = member_id in self._idle
            should_change = carries if is_idle else not carries
            needed_seconds = CARRYING_SECONDS if is_idle else IDLE_SECONDS
            debounce = self._idle_debounces[member_id]
            if debounce.seconds(should_change, self.host.now()) < needed_seconds:
                continue
            debounce.reset()
            if is_idle:
                self._idle.remove(member_id)
            else:
                self._idle.append(member_id)

    def _join_alarms(
        self, devices: Mapping[str, Device | None]
    ) -> dict[str, bool | None]:
        """Return each alarm as on if any member has it on, or None if none has it."""
        for member_id, device in devices.items():
            if device:
                self._alarms[member_id] = device.warnings.alarms
        alarms: dict[str, bool | None] = dict.fromkeys(self._alarm_names)
        alarms["imbalance"] = bool(self.host.memory.get("imbalance") or self._idle)
        for member_alarms in self._alarms.values():
            for name, is_on in member_alarms.items():
                alarms[name] = is_on or bool(alarms.get(name))
        self._alarm_names.update(alarms)
        return alarms


def _member(device: Device) -> bank.Member:
    """Return a device's latest values."""
    number = device.observations.number
    return bank.Member(
        voltage=number("voltage"),
        current=number("current"),
        state_of_charge=number("state_of_charge"),
        state_of_health=device.state_of_health,
        capacity_ah=device.capacity_ah,
        temperature=number("temperature"),
        power=number("power"),
        capacity_kwh=value_of(device.description.energy),
    )


def _connected(devices: Mapping[str, Device | None]) -> dict[str, Device]:
    """Return the members that are loaded and connected."""
    return {
        member_id: device
        for member_id, device in devices.items()
        if device and device.connected
    }


def _known_socs(devices: Mapping[str, Device | None]) -> dict[str, float]:
    """Return the states of charge (%) that are known, by member.

    A member that is itself a bank, and has none, gives that of its weakest member.
    """
    socs = {}
    for member_id, device in devices.items():
        if device is None:
            continue
        soc = None
        if device.connected and not device.soc_is_guess:
            soc = device.observations.number("state_of_charge")
        if soc is None:
            soc = device.weakest_soc
        if soc is not None:
            socs[member_id] = soc
    return socs


def _measures(reading: Reading, name: str) -> bool:
    """Return whether a reading counts towards the round of a quantity."""
    if name == _FLOW:
        return "current" in reading.values or "power" in reading.values
    return reading.measures(name)


PROFILE = Profile(
    key="bank",
    manufacturer="Battery Gauge",
    model="Bank",
    links={LinkKind.DEVICES: VirtualSpec(driver=BankDriver)},
    memory=Memory,
    timeout_seconds=TIMEOUT_SECONDS,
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
