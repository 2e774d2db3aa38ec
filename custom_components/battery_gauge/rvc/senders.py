"""Tell the batteries on a bus from chargers, meters and repeaters, and each other."""

from dataclasses import dataclass
from math import inf

from .messages import Message

BATTERY_PRIORITIES = range(110, 251)
"""A battery has 120, and a GX that repeats it 119. Chargers have up to 100."""
ADDRESS_CHANGE_SECONDS = 10.0
"""A judgement: an address that sends nothing for this long has been given up."""
MAX_NAMES = 32
"""A judgement: more batteries than a bus has. It bounds what is stored."""
MAX_INSTANCES = MAX_NAMES
"""The most instances that are followed. Each has at most 256 addresses."""


@dataclass(slots=True)
class _Sender:
    """One address that reports a state of charge for one instance."""

    priority: int = 0
    heard_at: float = -inf
    waiting_since: float | None = None
    """When it first spoke without a name, while other addresses had the names."""


class Senders:
    """Name each battery by its instance, since its address is claimed and may change.

    Of the senders for one instance, only those with the highest priority count. A
    second one of those has its first address in its name, as in "1_46".
    """

    def __init__(self, addresses: dict[str, int]) -> None:
        """Keep `addresses`, the stored address of each name, up to date."""
        self._addresses = addresses
        self._by_instance: dict[int, dict[int, _Sender]] = {}
        """The senders of each instance, by address."""

    def name_of(self, message: Message, now: float) -> str | None:
        """Return the name of the battery that sent a message.

        None if the sender is no battery, repeats one, or it is not yet clear which.
        """
        sender = self._hear(message, now)
        if sender is None:
            return None
        peers = self._by_instance[message.instance]
        for peer in peers.values():
            is_active = now - peer.heard_at < ADDRESS_CHANGE_SECONDS
            if is_active and peer.priority > sender.priority:
                sender.waiting_since = None
                return None
        first_name = str(message.instance)
        first_address = self._addresses.get(first_name, message.sender)
        first = peers.get(first_address)
        is_first = first_address == message.sender
        if is_first or (first and first.priority < sender.priority):
            return self._assign(first_name, message)
        names = self._names_of(message.instance)
        for name in names:
            if self._addresses[name] == message.sender:
                return name
        return self._name_newcomer(message, sender, now)

    def _hear(self, message: Message, now: float) -> _Sender | None:
        """Note a message, and return its sender if that acts like a battery."""
        if message.device_priority not in BATTERY_PRIORITIES:
            return None
        peers = self._by_instance.get(message.instance)
        sender = peers.get(message.sender) if peers else None
        if sender is None:
            has_room = peers or len(self._by_instance) < MAX_INSTANCES
            if not has_room or message.draft.values.get("state_of_charge") is None:
                return None
            sender = _Sender()
            self._by_instance.setdefault(message.instance, {})[message.sender] = sender
        sender.priority = message.device_priority
        sender.heard_at = now
        return sender

    def _name_newcomer(
        self, message: Message, sender: _Sender, now: float
    ) -> str | None:
        """Give an address the name of a battery that fell silent, or else a new one."""
        if sender.waiting_since is None:
            sender.waiting_since = now
        since = sender.waiting_since
        if now - since < ADDRESS_CHANGE_SECONDS:
            return None
        sender.waiting_since = None
        peers = self._by_instance[message.instance]
        for name in self._names_of(message.instance):
            holder = peers.get(self._addresses[name])
            if holder is None or holder.heard_at <= since:
                return self._assign(name, message)
        name = f"{message.instance}_{message.sender:02x}"
        while name in self._addresses:
            name += "b"
        return self._assign(name, message)

    def _names_of(self, instance: int) -> list[str]:
        """Return the names of an instance's batteries."""
        prefix = str(instance)
        return [name for name in self._addresses if name.partition("_")[0] == prefix]

    def _assign(self, name: str, message: Message) -> str | None:
        """Make a name the sender's only one, and return it. None if too many."""
        addresses = self._addresses
        if addresses.get(name) == message.sender:
            return name
        if name not in addresses and len(addresses) >= MAX_NAMES:
            return None
        for other_name in self._names_of(message.instance):
            if addresses[other_name] == message.sender:
                del addresses[other_name]
        addresses[name] = message.sender
        return name
