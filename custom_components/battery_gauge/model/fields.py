"""The fields of actions and options: what each accepts, in human units."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import time
from ipaddress import IPv4Address
from math import isclose, isfinite
from typing import Any, override

from .errors import InvalidInputError

_MAX_QUOTED_CHARACTERS = 40
"""How much of a refused value an error quotes. A judgement: enough to recognise it."""
_STEP_TOLERANCE = 1e-6
"""How far from a whole number of steps a value may be, for floating point error."""


@dataclass(frozen=True)
class Field:
    """The base class of fields."""

    _: KW_ONLY
    required: bool = False
    default: Any = None
    confirm: bool = False
    """Giving this field needs an admin and `confirm: true`."""
    section: str | None = None
    """The collapsed section that a form shows it in. None is the top level."""

    def check(self, name: str, value: Any) -> Any:
        """Return the value in normal form, or raise InvalidInputError."""
        raise NotImplementedError


def _invalid(key: str, name: str, value: Any, **more: object) -> InvalidInputError:
    """Return the error with the translation `key` for the value of the field `name`."""
    quoted = str(value)[:_MAX_QUOTED_CHARACTERS]
    return InvalidInputError(key, field=name, value=quoted, **more)


def finite_number(value: Any) -> float | None:
    """Return a number, or its text, as a float. None if it is no finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except ValueError, OverflowError:
        return None
    return number if isfinite(number) else None


@dataclass(frozen=True)
class Number(Field):
    """A number in a range. A `strict` one must also be a multiple of its step."""

    low: float
    high: float
    step: float = 1
    unit: str | None = None
    strict: bool = False

    @override
    def check(self, name: str, value: Any) -> float:
        """Return the value as a float."""
        number = finite_number(value)
        unit = f" {self.unit}" if self.unit else ""
        if number is None or not self.low <= number <= self.high:
            limits = {"low": f"{self.low:g}", "high": f"{self.high:g}{unit}"}
            raise _invalid("out_of_range", name, value, **limits)
        steps = number / self.step
        if self.strict and not isclose(steps, round(steps), abs_tol=_STEP_TOLERANCE):
            raise _invalid("off_step", name, value, step=f"{self.step:g}{unit}")
        return number


@dataclass(frozen=True)
class Numbers(Field):
    """A list of numbers, or the same as comma-separated text."""

    item: Number
    min_count: int
    max_count: int

    @override
    def check(self, name: str, value: Any) -> list[float]:
        """Return the value as a list of floats."""
        items = value
        if isinstance(value, str):
            items = value.strip("[] ").split(",")
        elif isinstance(value, int | float):
            items = [value]
        is_list = isinstance(items, list | tuple)
        if not is_list or not self.min_count <= len(items) <= self.max_count:
            raise _invalid("wrong_count", name, value, count=self._allowed_counts())
        return [self.item.check(name, item) for item in items]

    def _allowed_counts(self) -> str:
        if self.min_count == self.max_count:
            return str(self.min_count)
        return f"{self.min_count}–{self.max_count}"


@dataclass(frozen=True)
class Choice(Field):
    """One of a few words, or of a few numbers."""

    choices: tuple[str, ...] | tuple[float, ...]
    labels: str | None = None
    """The key under `selector` in the translations, for words."""

    @override
    def check(self, name: str, value: Any) -> Any:
        """Return the choice that the value names, in any case."""
        word = str(value).strip().lower()
        number = finite_number(value)
        for choice in self.choices:
            if choice in (word, number):
                return choice
        choices = ", ".join(map(str, self.choices))
        raise _invalid("not_a_choice", name, value, choices=choices)


@dataclass(frozen=True)
class Choices(Field):
    """Any number of a few words."""

    choices: Mapping[str, str] | tuple[str, ...]
    """A mapping gives each word its label."""
    labels: str | None = None
    """The key under `selector` in the translations."""

    @override
    def check(self, name: str, value: Any) -> list[str]:
        """Return the chosen words in the order given, without duplicates."""
        items = value if isinstance(value, list | tuple) else [value]
        words = [self._check_word(name, item) for item in items]
        return list(dict.fromkeys(words))

    def _check_word(self, name: str, item: Any) -> str:
        # YAML reads a choice such as the slot "1" as a number.
        word = str(item) if type(item) is int else item
        if not isinstance(word, str) or word not in self.choices:
            raise _invalid("not_a_choice", name, word, choices=", ".join(self.choices))
        return word


@dataclass(frozen=True)
class Toggle(Field):
    """True or false."""

    @override
    def check(self, name: str, value: Any) -> bool:
        """Return the value as a boolean."""
        word = str(value).strip().lower()
        if word in ("true", "on", "yes", "1"):
            return True
        if word in ("false", "off", "no", "0"):
            return False
        raise _invalid("not_a_choice", name, value, choices="true, false")


@dataclass(frozen=True)
class Text(Field):
    """One line of text, of at most `length` characters."""

    length: int

    @override
    def check(self, name: str, value: Any) -> str:
        """Return the value as a string."""
        text = str(value)
        is_one_line = isinstance(value, str | int | float) and text.isprintable()
        if not is_one_line or len(text) > self.length:
            raise _invalid("bad_text", name, value, length=self.length)
        return text


@dataclass(frozen=True)
class Entity(Field):
    """The ID of an entity in one of `domains`."""

    domains: tuple[str, ...]

    @override
    def check(self, name: str, value: Any) -> str:
        """Return the entity ID."""
        domain = str(value).partition(".")[0]
        if domain not in self.domains:
            raise _invalid("not_a_choice", name, value, choices=", ".join(self.domains))
        return str(value)


@dataclass(frozen=True)
class Entities(Field):
    """Any number of IDs of entities in one of `domains`."""

    domains: tuple[str, ...]

    @override
    def check(self, name: str, value: Any) -> list[str]:
        """Return the entity IDs in the order given, without duplicates."""
        items = value if isinstance(value, list | tuple) else [value]
        entity_ids = [Entity(self.domains).check(name, item) for item in items]
        return list(dict.fromkeys(entity_ids))


@dataclass(frozen=True)
class TimeOfDay(Field):
    """A time of day, given as `HH:MM` or `HH:MM:SS`."""

    @override
    def check(self, name: str, value: Any) -> str:
        """Return the time as `HH:MM:SS`."""
        parts = str(value).split(":")
        if len(parts) == 2:
            parts.append("0")
        try:
            hour, minute, second = map(int, parts)
            return time(hour, minute, second).isoformat()
        except ValueError, OverflowError:
            raise _invalid("bad_time", name, value) from None


@dataclass(frozen=True)
class Address(Field):
    """An IPv4 address."""

    @override
    def check(self, name: str, value: Any) -> str:
        """Return the address in dotted form."""
        try:
            return str(IPv4Address(str(value).strip()))
        except ValueError:
            raise _invalid("bad_ip_address", name, value) from None


def check_fields(
    fields: Mapping[str, Field], data: Mapping[str, Any]
) -> dict[str, Any]:
    """Return `data` in normal form, with defaults for the fields that it leaves out.

    Raise InvalidInputError for a field that is unknown, missing or invalid.
    """
    if unknown := data.keys() - fields.keys():
        quoted = min(unknown)[:_MAX_QUOTED_CHARACTERS]
        raise InvalidInputError("unknown_field", field=quoted)
    checked: dict[str, Any] = {}
    for name, field in fields.items():
        if data.get(name) is not None:
            checked[name] = field.check(name, data[name])
        elif field.default is not None:
            checked[name] = field.default
        elif field.required:
            raise InvalidInputError("missing_field", field=name)
    return checked
