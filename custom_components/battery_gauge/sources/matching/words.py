"""Read an entity's name: each word has one meaning, or is unknown."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import and_
import re

from .candidate import FLAG, TEXT, Candidate

PLAIN = "plain"
"""The meaning of a word that adds nothing to the unit, such as "voltage"."""
UNKNOWN = "unknown"
"""The meaning of a word that is not listed here."""
MAX_NAME_LENGTH = 255
"""Characters that are read of a name. A judgement: it bounds the work for each."""

_WORDS_BY_MEANING = {
    "battery": "battery batteries batt bat pack bms storage bank ess batterie akku",
    "soc": "soc ladezustand",
    "health": "soh health",
    "cell": "cell cells zelle",
    "charge": "charge charging charged chg",
    "discharge": "discharge discharging discharged dischg dsg",
    "in": "in input inputs",
    "out": "out output outputs",
    "to": "to from",
    "total": "total totals all sum overall combined net lifetime aggregate aggregated",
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
MEANINGS = {
    word: meaning
    for meaning, words in _WORDS_BY_MEANING.items()
    for word in words.split()
}
"""The meaning of each known word."""

# Found inside words that are run together, such as "vbattery" or "netzleistung".
_STEMS = re.compile(
    "batter(?:ies|ie|y)|discharge|discharging|charger|charge|charging|inverter|solar|"
    "grid|netz|akku|voltage|current|power|spannung|strom|leistung|temperature?"
)
# Phrases, and abbreviations that splitting tears apart, by the word that replaces them.
_PHRASES = {
    "soc": r"state of (charge|capacity|energy)|\bso c\b",
    "soh": r"state of health|\bso h\b",
    "kwh": r"\bk wh\b",
    "pv": r"\bp v\b",
    "full": r"\bfull(y)? charged?\b",
    "typec": r"\b(type|usb) [ac]\b",
}
# A MAC address, a UUID, or eight or more hexadecimal digits.
SERIAL_PATTERN = re.compile(
    r"(?:[0-9a-f]{2}[:-]){5}[0-9a-f]{2}|[0-9a-f-]{36}|(?=[0-9a-f]*\d)[0-9a-f]{8,}",
    re.IGNORECASE,
)
# A run of capitals, a word in camel or lower case, or a number.
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


@dataclass(frozen=True, slots=True)
class Name:
    """The words that tell an entity from the others of its device."""

    words: tuple[str, ...]
    key_words: tuple[str, ...]
    """Those of its translation key and unique ID."""


@lru_cache(maxsize=2048)
def split(text: str) -> tuple[str, ...]:
    """Return the words in lower case, without addresses and serial numbers."""
    text = SERIAL_PATTERN.sub(" ", text[:MAX_NAME_LENGTH])
    text = " ".join(_WORD.findall(text)).lower()
    for word, phrase in _PHRASES.items():
        text = re.sub(phrase, word, text)
    words = []
    for word in text.split():
        if word in MEANINGS:
            words.append(word)
        else:
            words.extend(_STEMS.sub(r" \g<0> ", word).split())
    return tuple(words)


def meanings_of(words: Iterable[str]) -> set[str]:
    """Return the meanings of some words, leaving out numbers and `PLAIN`."""
    meanings = {MEANINGS.get(word, UNKNOWN) for word in words if not word.isdecimal()}
    return meanings - {PLAIN}


def numbers_in(words: Iterable[str]) -> tuple[int, ...]:
    """Return the numbers among some words, in order."""
    return tuple(int(word) for word in words if word.isdecimal())


def names_of(entities: Sequence[Candidate]) -> dict[Candidate, Name]:
    """Return the names of one device's entities, without the words that all share."""
    device_words = split(entities[0].device_name)
    name_words = {}
    id_words = {}
    for entity in entities:
        name_words[entity] = _without_prefix(split(entity.name), device_words)
        id_words[entity] = _without_prefix(split(entity.unique_id), device_words)

    numeric = [entity for entity in entities if entity.unit not in (TEXT, FLAG)]
    prefix: list[str] = []
    shared_id_words = Counter[str]()
    if len(numeric) > 1:
        prefix = _common_prefix([name_words[entity] for entity in numeric])
        shared_id_words = reduce(
            and_, (Counter(id_words[entity]) for entity in numeric)
        )

    names = {}
    for entity in entities:
        key = split(entity.translation_key)
        own_id = _without_words(id_words[entity], shared_id_words)
        words = _without_prefix(name_words[entity], prefix)
        if not words:
            words = key or own_id
        names[entity] = Name(words, key_words=(*key, *own_id))
    return names


def _common_prefix(names: list[tuple[str, ...]]) -> list[str]:
    """Return the words that all names begin with, but for a last "battery"."""
    prefix = []
    for words in zip(*names, strict=False):
        if len(set(words)) > 1:
            break
        prefix.append(words[0])
    if prefix and MEANINGS.get(prefix[-1]) == "battery":
        prefix.pop()
    return prefix


def _without_prefix(words: tuple[str, ...], prefix: Sequence[str]) -> tuple[str, ...]:
    """Return the words after a prefix, unless it is missing or nothing would remain."""
    length = len(prefix)
    if len(words) > length and words[:length] == tuple(prefix):
        return words[length:]
    return words


def _without_words(words: tuple[str, ...], unwanted: Counter[str]) -> tuple[str, ...]:
    """Return the words with each unwanted one removed as often as it is counted."""
    remaining = list(words)
    for word in unwanted.elements():
        if word in remaining:
            remaining.remove(word)
    return tuple(remaining)
