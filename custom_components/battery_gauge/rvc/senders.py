"""Tell the batteries on a bus from chargers and meters, and from each other."""

from collections.abc import Container

from .messages import Message

BATTERY_PRIORITIES = range(110, 251)
"""A battery or its monitor has 120. Chargers have up to 100, and a voltmeter 20."""
ADDRESS_CHANGE_SECONDS = 10.0
"""A judgement: an address that sends nothing for this long has been given up."""
MAX_NAMES = 32
"""A judgement: more batteries than a bus has. It bounds what is stored."""


class Senders:
    """Name each battery by its instance, since its address is claimed and may change.

    A second battery with the same instance has its address in its name, as in "1_46".
    """

    def __init__(self, addresses: dict[str, int], trusted: Container[int]) -> None:
        """Keep `addresses`, the stored address of each name, up to date.

        A sender at a `trusted` address is a battery whatever it sends.
        """
        self._addresses = addresses
        self._trusted = trusted
        self._senders_with_soc: set[int] = set()
        self._last_heard: dict[int, float] = {}
        self._waiting_since: dict[int, float] = {}
        """By sender, when it first used an instance that another address has."""

    def name_of(self, message: Message, now: float) -> str | None:
        """Return the name of the battery that sent a message.

        None if the sender is no battery, or it is not yet clear which one it is.
        """
        sender = message.sender
        addresses = self._addresses
        if message.draft.values.get("state_of_charge") is not None:
            self._senders_with_soc.add(sender)
        acts_like_battery = (
            message.device_priority in BATTERY_PRIORITIES
            and sender in self._senders_with_soc
        )
        if not acts_like_battery and sender not in self._trusted:
            return None
        self._last_heard[sender] = now
        name_with_address = f"{message.instance}_{sender:02x}"
        if name_with_address in addresses:
            return name_with_address
        name = str(message.instance)
        known_address = addresses.get(name, sender)
        if known_address != sender:
            # It is the same battery at a new address, unless the old one still sends.
            since = self._waiting_since.setdefault(sender, now)
            if now - since < ADDRESS_CHANGE_SECONDS:
                return None
            del self._waiting_since[sender]
            if self._last_heard.get(known_address, since) > since:
                name = name_with_address
        if name not in addresses and len(addresses) >= MAX_NAMES:
            return None
        addresses[name] = sender
        return name
