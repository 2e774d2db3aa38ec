"""Reads an entity's name: each word stands for one meaning, or is unknown."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import takewhile
from operator import and_
import re

from .candidate import FLAG, TEXT, Candidate

PLAIN, UNKNOWN = "plain", "unknown"
_WORDS = {
    "battery": "battery batteries batt bat pack bms storage bank ess batterie akku",
    "soc": "soc ladezustand",
    "health": "soh health",
    "cell": "cell cells zelle",
    "charge": "charge charging charged chg",
    "discharge": "discharge discharging discharged dischg dsg",
    "in": "in input inputs",
    "out": "out output outputs",
    "to": "to from",
    "total": "total all sum overall combined net lifetime aggregate aggregated",
    "solar": "solar pv panel panels mppt photovoltaic photovoltaics string array "
    "yield production",
    "grid": "grid mains utility import imported export exported feed feedin meter ct "
    "shore netz",
    "ac": "ac l phase line eps backup apparent reactive inverter invertor inv ups",
    "generator": "generator gen genset alternator wind",
    "load": "load loads house home household consumption site essential verbrauch",
    "port": "usb usba usbc typec qc car wireless",
    "starter": "starter aux auxiliary engine",
    "part": "mos mosfet fet tube board pcb cpu mcu esp chip ambient environment "
    "environmental outside outdoor inside indoor room internal heatsink radiator "
    "controller device case heating heater balancer balance balancing transformer fan "
    "charger external wifi signal vehicle ev motor air",
    "setting": "limit limits limited target reserve set setpoint setting settings "
    "threshold cutoff cut protect recovery float absorption bulk boost equalization "
    "allowed requested request calibration shutdown restart over under overvoltage "
    "undervoltage stop start forced dod depth offset trigger enable enabled switch "
    "relay buzzer cvl ccl dcl",
    "statistic": "median peak delta diff difference deviation spread last yesterday "
    "month monthly year yearly week weekly forecast mid midpoint loss losses "
    "efficiency ripple count counter history deepest drop",
    "average": "avg average mean",
    "lowest": "min minimum lowest low",
    "highest": "max maximum highest high",
    "daily": "today todays daily day",
    "rated": "rated nominal design designed installed",
    "full": "full",
    "capacity": "capacity cap size",
    "level": "level percent percentage pct",
    "remaining": "remaining remain left available residual stored",
    "used": "consumed used cycle cycles throughput",
    "alarm": "alarm alarms fault faults error errors problem problems failure",
    "warning": "warning warnings protection",
    "status": "status state mode direction",
    PLAIN: "voltage voltages volt volts vol v current amp amps amperage a i power watt "
    "watts w p kw temperature temperatures temp t ntc probe sensor energy kwh wh ah "
    "dc bus of the and s instantaneous instant actual now present real realtime active "
    "main value flow shunt system terminal module binary text reason condition code "
    "message voltmeter ammeter wattage bitmask spannung strom leistung temperatur",
}
MEANINGS = {word: name for name, words in _WORDS.items() for word in words.split()}
# Found inside words that are run together, such as "vbattery" or "netzleistung".
_STEMS = re.compile(
    "batter(?:ies|ie|y)|discharge|discharging|charger|charge|charging|inverter|solar|"
    "grid|netz|akku|voltage|current|power|spannung|strom|leistung|temperature?"
)
_PHRASES = {
    "soc": r"state of (charge|capacity|energy)|\bso c\b",
    "soh": r"state of health|\bso h\b",
    "kwh": r"\bk wh\b",
    "pv": r"\bp v\b",
    "full": r"\bfull(y)? charged?\b",
    "typec": r"\b(type|usb) [ac]\b",
}
_SERIAL = re.compile(
    r"(?:[0-9a-f]{2}[:-]){5}[0-9a-f]{2}|[0-9a-f-]{36}|(?=[0-9a-f]*\d)[0-9a-f]{8,}",
    re.IGNORECASE,
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
LONGEST_NAME = 255


@dataclass(frozen=True, slots=True)
class Name:
    """What tells an entity from the others of its device."""

    words: tuple[str, ...]
    key_words: tuple[str, ...]
    """Those of its translation key and unique ID."""


@lru_cache(maxsize=2048)
def split(text: str) -> tuple[str, ...]:
    """Return the words in lower case, without addresses and serial numbers."""
    found = " ".join(_WORD.findall(_SERIAL.sub(" ", text[:LONGEST_NAME]))).lower()
    for word, phrase in _PHRASES.items():
        found = re.sub(phrase, word, found)
    return tuple(part for word in found.split() for part in _parts(word))


def _parts(word: str) -> Iterator[str]:
    if word in MEANINGS:
        yield word
    else:
        yield from _STEMS.sub(r" \g<0> ", word).split()


def meanings(words: Iterable[str]) -> set[str]:
    found = {MEANINGS.get(word, UNKNOWN) for word in words if not word.isdecimal()}
    return found - {PLAIN}


def numbers(words: Iterable[str]) -> tuple[int, ...]:
    return tuple(int(word) for word in words if word.isdecimal())


def without(prefix: Sequence[str], words: tuple[str, ...]) -> tuple[str, ...]:
    begins = len(words) > len(prefix) and words[: len(prefix)] == tuple(prefix)
    return words[len(prefix) :] if begins else words


def names_of(device: Sequence[Candidate]) -> dict[Candidate, Name]:
    """Name one device's entities. What all of them share says nothing about any."""
    title = split(device[0].device_name)
    names = {one: without(title, split(one.name)) for one in device}
    ids = {one: without(title, split(one.unique_id)) for one in device}
    measuring = [one for one in device if one.unit not in (TEXT, FLAG)]
    lead: list[str] = []
    shared = Counter[str]()
    if len(measuring) > 1:
        columns = zip(*(names[one] for one in measuring), strict=False)
        lead = [same[0] for same in takewhile(lambda c: len(set(c)) == 1, columns)]
        if lead and MEANINGS.get(lead[-1]) == "battery":
            lead.pop()
        shared = reduce(and_, (Counter(ids[one]) for one in measuring))
    found = {}
    for one in device:
        key, own_id = split(one.translation_key), _less(ids[one], shared)
        words = without(lead, names[one]) or key or own_id
        found[one] = Name(words, (*key, *own_id))
    return found


def _less(words: tuple[str, ...], shared: Counter[str]) -> tuple[str, ...]:
    left = list(words)
    for word in shared.elements():
        if word in left:
            left.remove(word)
    return tuple(left)
