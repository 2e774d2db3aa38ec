"""Tells the batteries on a bus from chargers and meters, and from each other."""

from collections.abc import Container

from .messages import Message

BATTERY_RANKS = range(110, 251)
"""A battery or its monitor has 120. Chargers have up to 100, and a voltmeter 20."""
RIVALRY_SECONDS = 10.0
MOST_NAMES = 32


class Senders:
    """A battery's name is its instance, since its address is claimed and may change.

    `addresses` is the stored address of each name.
    """

    def __init__(self, addresses: dict[str, int], trusted: Container[int]) -> None:
        self._addresses = addresses
        self._trusted = trusted
        self._charged: set[int] = set()
        """The senders that have told a state of charge."""
        self._heard: dict[int, float] = {}
        self._waiting: dict[int, float] = {}

    def name_of(self, message: Message, now: float) -> str | None:
        """Return the battery that a message is from, or None for any other sender."""
        sender, addresses = message.sender, self._addresses
        if message.draft.values.get("state_of_charge") is not None:
            self._charged.add(sender)
        if sender not in self._trusted and not (
            message.rank in BATTERY_RANKS and sender in self._charged
        ):
            return None
        self._heard[sender] = now
        name, second = str(message.instance), f"{message.instance}_{sender:02x}"
        if second in addresses:
            return second
        if (owner := addresses.get(name, sender)) != sender:
            # The same battery at a new address, unless the old one still speaks.
            since = self._waiting.setdefault(sender, now)
            if now - since < RIVALRY_SECONDS:
                return None
            del self._waiting[sender]
            if self._heard.get(owner, since) > since:
                name = second
        if name not in addresses and len(addresses) >= MOST_NAMES:
            return None
        addresses[name] = sender
        return name
