"""The fields of actions and options: what each accepts, in human units."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import time
from ipaddress import IPv4Address
from math import isclose, isfinite
from typing import Any

from .errors import InvalidInputError

_SHOWN_LENGTH = 40


@dataclass(frozen=True)
class Field:
    """A field. `check` returns its value in normal form, or says what is wrong."""

    _: KW_ONLY
    required: bool = False
    default: Any = None
    confirm: bool = False
    """Naming this field needs an admin and `confirm: true`."""
    section: str | None = None
    """The collapsed group that the form shows it in."""

    def check(self, name: str, value: Any) -> Any:
        raise NotImplementedError


def _refuse(key: str, name: str, value: Any, **more: object) -> InvalidInputError:
    return InvalidInputError(key, field=name, value=str(value)[:_SHOWN_LENGTH], **more)


def finite_number(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except ValueError, OverflowError:
        return None
    return number if isfinite(number) else None


@dataclass(frozen=True)
class Number(Field):
    """A number in a range. A `strict` one must also lie on its step."""

    low: float
    high: float
    step: float = 1
    unit: str | None = None
    strict: bool = False

    def check(self, name: str, value: Any) -> float:
        number = finite_number(value)
        unit = f" {self.unit}" if self.unit else ""
        if number is None or not self.low <= number <= self.high:
            limits = {"low": f"{self.low:g}", "high": f"{self.high:g}{unit}"}
            raise _refuse("out_of_range", name, value, **limits)
        steps = number / self.step
        if self.strict and not isclose(steps, round(steps), abs_tol=1e-6):
            raise _refuse("off_step", name, value, step=f"{self.step:g}{unit}")
        return number


@dataclass(frozen=True)
class Numbers(Field):
    """A list of numbers, or the same as text with commas between."""

    item: Number
    least: int
    most: int

    def check(self, name: str, value: Any) -> list[float]:
        items = value.strip("[] ").split(",") if isinstance(value, str) else value
        if isinstance(items, int | float):
            items = [items]
        if not isinstance(items, list | tuple) or not (
            self.least <= len(items) <= self.most
        ):
            count = "–".join(map(str, sorted({self.least, self.most})))
            raise _refuse("wrong_count", name, value, count=count)
        return [self.item.check(name, item) for item in items]


@dataclass(frozen=True)
class Choice(Field):
    """One of a few words, or of a few numbers."""

    choices: tuple[str, ...] | tuple[float, ...]
    labels: str | None = None
    """The key under `selector` in the translations, for words."""

    def check(self, name: str, value: Any) -> Any:
        wanted = (str(value).strip().lower(), finite_number(value))
        for choice in self.choices:
            if choice in wanted:
                return choice
        choices = ", ".join(map(str, self.choices))
        raise _refuse("not_a_choice", name, value, choices=choices)


@dataclass(frozen=True)
class Choices(Field):
    """Any number of a few words."""

    choices: Mapping[str, str] | tuple[str, ...]
    """A mapping gives each its label."""
    labels: str | None = None

    def check(self, name: str, value: Any) -> list[str]:
        listed = value if isinstance(value, list | tuple) else [value]
        chosen = [str(one) if type(one) is int else one for one in listed]
        for one in chosen:
            if not isinstance(one, str) or one not in self.choices:
                choices = ", ".join(self.choices)
                raise _refuse("not_a_choice", name, one, choices=choices)
        return list(dict.fromkeys(chosen))


@dataclass(frozen=True)
class Toggle(Field):
    """True or false."""

    def check(self, name: str, value: Any) -> bool:
        word = str(value).strip().lower()
        if word in ("true", "on", "yes", "1"):
            return True
        if word in ("false", "off", "no", "0"):
            return False
        raise _refuse("not_a_choice", name, value, choices="true, false")


@dataclass(frozen=True)
class Text(Field):
    """One line of text."""

    length: int

    def check(self, name: str, value: Any) -> str:
        text = str(value)
        if (
            not isinstance(value, str | int | float)
            or len(text) > self.length
            or not text.isprintable()
        ):
            raise _refuse("bad_text", name, value, length=self.length)
        return text


@dataclass(frozen=True)
class Entity(Field):
    """The ID of an entity."""

    domains: tuple[str, ...]

    def check(self, name: str, value: Any) -> str:
        if str(value).partition(".")[0] not in self.domains:
            raise _refuse("not_a_choice", name, value, choices=", ".join(self.domains))
        return str(value)


@dataclass(frozen=True)
class TimeOfDay(Field):
    """A time of day, given as `HH:MM` or `HH:MM:SS` and returned as the latter."""

    def check(self, name: str, value: Any) -> str:
        try:
            parts = [int(part) for part in str(value).split(":")]
            hour, minute, second = parts if len(parts) == 3 else (*parts, 0)
            return time(hour, minute, second).isoformat()
        except ValueError, OverflowError:
            raise _refuse("bad_time", name, value) from None


@dataclass(frozen=True)
class Address(Field):
    """An IPv4 address."""

    def check(self, name: str, value: Any) -> str:
        try:
            return str(IPv4Address(str(value).strip()))
        except ValueError:
            raise _refuse("bad_ip_address", name, value) from None


def check_fields(
    fields: Mapping[str, Field], data: Mapping[str, Any]
) -> dict[str, Any]:
    """Return `data` in normal form, with the defaults of fields left out."""
    if unknown := sorted(data.keys() - fields.keys()):
        raise InvalidInputError("unknown_field", field=unknown[0][:_SHOWN_LENGTH])
    checked: dict[str, Any] = {}
    for name, field in fields.items():
        if data.get(name) is not None:
            checked[name] = field.check(name, data[name])
        elif field.default is not None:
            checked[name] = field.default
        elif field.required:
            raise InvalidInputError("missing_field", field=name)
    return checked
