"""Read the status of a UPS, which NUT and apcupsd give as a list of words."""

from dataclasses import dataclass

_ON_BATTERY = frozenset(("OB", "ONBATT"))
_ON_LINE = frozenset(("OL", "ONLINE"))
_ON_MAINS = _ON_LINE | {"TRIM", "BOOST", "BYPASS"}
"""A UPS that corrects or passes on the mains has mains, and may not say on line."""
_SELF_TEST = frozenset(("CAL", "TEST", "SELFTEST"))
_NO_CONTACT = frozenset(("COMMLOST", "COMMFAULT", "NOCOMM", "SLAVEDOWN", "WAIT"))
"""The server cannot reach the UPS, so any other word is old."""
_ALARM_BY_WORD = {
    "LB": "low battery",
    "LOWBATT": "low battery",
    "RB": "replace battery",
    "REPLACEBATT": "replace battery",
    "NOBATT": "no battery",
}
_OTHER_WORDS = frozenset(
    ("CHRG", "DISCHRG", "HB", "HE", "ECO", "OFF", "FSD", "SHUTTING", "DOWN", "SLAVE")
)
_UPS_WORDS = _OTHER_WORDS.union(_ON_MAINS, _SELF_TEST, _NO_CONTACT, _ALARM_BY_WORD)
"""Without `ALARM` and `OVER`, which alone are any device's alarm."""
_WORD_BY_PHRASE = {
    "Online": "OL",
    "On Battery": "OB",
    "Low Battery": "LB",
    "Battery Needs Replacement": "RB",
    "Runtime Calibration": "CAL",
    "Battery Testing": "TEST",
}
"""How the `nut` integration spells the words out, in its second status sensor."""


@dataclass(frozen=True, slots=True)
class UpsStatus:
    """What a UPS says of its supply and its battery."""

    has_mains: bool | None
    """True also while it runs on its battery for a self-test. None if unknown."""
    alarm: str | None
    """What is wrong with its battery. Empty if nothing is, and None if unknown."""


def read_ups_status(text: str) -> UpsStatus | None:
    """Return what a state such as `OB LB` says, or None if it is no UPS's status."""
    words = _words(text)
    names_supply = not words.isdisjoint(_ON_BATTERY | _ON_LINE)
    if not words or not (names_supply or words <= _UPS_WORDS):
        return None
    if words & _NO_CONTACT:
        return UpsStatus(has_mains=None, alarm=None)
    alarms = [alarm for word, alarm in _ALARM_BY_WORD.items() if word in words]
    return UpsStatus(_has_mains(words), ", ".join(alarms))


def _words(text: str) -> set[str]:
    spelled_out = {_WORD_BY_PHRASE.get(phrase, "") for phrase in text.split(", ")}
    if "OL" in spelled_out or "OB" in spelled_out:
        return spelled_out
    return set(text.split())


def _has_mains(words: set[str]) -> bool | None:
    if words & _SELF_TEST:
        return True
    if words & _ON_BATTERY:
        return False
    return True if words & _ON_MAINS else None
