"""The driver of a bank: several of our batteries, wired in parallel or in series."""

from collections.abc import Collection, Mapping, Set
from dataclasses import replace
from typing import Any, TypedDict, override

from ..battery import bank
from ..battery.device import Device
from ..battery.status.cells import known_cell_voltages
from ..model.debounce import Debounce
from ..model.description import Ratings, Source, value_of
from ..model.driver import Driver, VirtualHost
from ..model.durations import MINUTE
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Profile
from ..model.quantities import CELSIUS, VOLTS, Value, diagnostic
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
METER_SECONDS = 10 * MINUTE
"""How long a member must look like a meter, or not. A judgement: beyond chance."""
CELL_STEP_VOLTS = 0.05
"""A judgement: the members show their cells already, so the bank only large steps."""

_FLOW = "flow"
"""Stands for the current or the power, whichever a member measures."""
_COMPARED_KEYS = ("voltage", "state_of_charge")


class Memory(TypedDict, total=False):
    """What a bank stores."""

    alarms: dict[str, dict[str, bool]]
    """Each member's alarms, which stay while the member is away."""
    imbalance: bool
    """The members' voltages or states of charge are too far apart."""
    imbalance_text: str
    """The readings with which that began."""
    names: dict[str, str]
    """The last name of each member and of the meter, which outlasts a deletion."""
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
        self._meter_id: str | None = host.config.get("meter")
        stored_alarms = host.memory.get("alarms", {})
        self._alarms: dict[str, dict[str, bool]] = {
            member_id: dict(stored_alarms.get(member_id, {}))
            for member_id in device_ids(host.config)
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
        stored_names = host.memory.get("names", {})
        self._names = {
            device_id: stored_names.get(device_id, "?") for device_id in self._alarms
        }
        host.memory["names"] = self._names
        self._meter_seen = Debounce()
        self._meter_unseen = Debounce()

    @override
    def start(self) -> None:
        """Publish the list of members."""
        attributes = {"connected": {"members": list(self.host.config["members"])}}
        self.host.publish(Reading(attributes=attributes, live=False))

    def follow_names(self, names: Mapping[str, str]) -> None:
        """Take the name of each device that still exists, and report the others."""
        self._names.update(names)
        deleted = [device_id for device_id in self._names if device_id not in names]
        for device_id in deleted:
            # Nothing could ever end the alarms of a deleted battery.
            self._alarms[device_id] = {}
            if device_id in self._idle:
                self._idle.remove(device_id)
        deleted_names = ", ".join(self._names[device_id] for device_id in deleted)
        self.host.set_issue("member_removed", bool(deleted), members=deleted_names)

    def update(
        self,
        devices: Mapping[str, Device | None],
        sender: str | None,
        reading: Reading | None,
    ) -> None:
        """Publish the bank's state, after a member's reading or on the tick.

        `devices` has the members and the meter by ID, or None for one not loaded.
        """
        connected = _connected(devices)
        socs = _known_socs(devices)
        awaited = {
            _FLOW: devices.keys(),
            "voltage": connected.keys(),
            "state_of_charge": socs.keys(),
        }
        repeated = self._incomplete_rounds(sender, reading, awaited)
        meter = connected.pop(self._meter_id, None) if self._meter_id else None
        is_whole = len(connected) == len(self.host.config["members"])
        is_live = meter is not None if self._meter_id else is_whole
        values: dict[str, Value] = {}
        ratings = None
        soc_is_guess = False
        if is_whole and is_live:
            values = self._combine(connected, repeated)
            ratings = self._ratings(connected.values())
            soc_is_guess = any(device.soc_is_guess for device in connected.values())
        if meter is not None:
            members = [member_of(device) for device in connected.values()]
            values = bank.combine_with_meter(member_of(meter), members, values)
            repeated = _repeated_by_meter(
                meter, sender == self._meter_id, reading, repeated
            )
            if meter.observations.number("state_of_charge") is not None:
                soc_is_guess = meter.soc_is_guess
        if not is_live:
            self.host.mark_disconnected()
        weakest_soc = None
        if soc_is_guess or values.get("state_of_charge") is None:
            weakest_soc = min(socs.values(), default=None)
        self.host.publish(
            Reading(
                values,
                self._join_alarms(devices),
                alarm_texts={"imbalance": self._imbalance_text()},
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

    def _imbalance_text(self) -> str:
        """Return the members that carry nothing, or else the readings that differ."""
        if self._idle:
            return ", ".join(self._names[member_id] for member_id in self._idle)
        return str(self.host.memory.get("imbalance_text", ""))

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
        members = [member_of(device) for device in devices.values()]
        values = bank.combine(members, wiring)
        uncertainty = max(
            device.observations.number("charge_uncertainty") or 0.0
            for device in devices.values()
        )
        if uncertainty:
            values["charge_uncertainty"] = uncertainty
        if not repeated.issuperset(_COMPARED_KEYS):
            self._check_imbalance(list(devices), members)
        if _FLOW not in repeated and wiring == bank.PARALLEL:
            self._check_idle_members(list(devices), members)
            if not self._meter_id:
                self._check_for_meter(list(devices), members)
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

    def _check_for_meter(
        self, member_ids: list[str], members: list[bank.Member]
    ) -> None:
        """Raise a repair while one member measures all the others."""
        index = bank.find_meter(members)
        now = self.host.now()
        is_seen = index is not None
        is_loaded = bank.carries_its_share(members, 0) is not None
        seen_seconds = self._meter_seen.seconds(is_seen, now)
        if index is not None and seen_seconds >= METER_SECONDS:
            name = self._names[member_ids[index]]
            self.host.set_issue("member_is_meter", True, meter=name)
        if self._meter_unseen.seconds(is_loaded and not is_seen, now) >= METER_SECONDS:
            self.host.set_issue("member_is_meter", False)

    def _check_imbalance(
        self, member_ids: list[str], members: list[bank.Member]
    ) -> None:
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
        memory = self.host.memory
        memory["imbalance"] = is_on
        if not is_on:
            memory.pop("imbalance_text", None)
        elif "imbalance_text" not in memory:
            names = [self._names[member_id] for member_id in member_ids]
            memory["imbalance_text"] = bank.imbalance_readings(members, names)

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


def device_ids(config: Mapping[str, Any]) -> list[str]:
    """Return the IDs of a bank's members, and then that of its meter if it has one."""
    meter_ids = [config["meter"]] if "meter" in config else []
    return [*config["members"], *meter_ids]


def _repeated_by_meter(
    meter: Device, is_sender: bool, reading: Reading | None, of_members: frozenset[str]
) -> frozenset[str]:
    """Return the quantities that are not new: the meter's, unless it just sent them."""
    repeated = set(of_members)
    for name in (_FLOW, *_COMPARED_KEYS):
        if meter.observations.number("power" if name == _FLOW else name) is None:
            continue
        if is_sender and reading is not None and _measures(reading, name):
            repeated.discard(name)
        else:
            repeated.add(name)
    return frozenset(repeated)


def member_of(device: Device) -> bank.Member:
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
        cells=known_cell_voltages(device.observations.values()),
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
    quantities={
        "lowest_temperature": diagnostic(CELSIUS),
        "lowest_cell_voltage": diagnostic(replace(VOLTS, step=CELL_STEP_VOLTS)),
        "highest_cell_voltage": diagnostic(replace(VOLTS, step=CELL_STEP_VOLTS)),
    },
    alarms=("imbalance",),
    issues={"member_removed": None, "member_is_meter": None},
)
