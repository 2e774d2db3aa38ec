"""Translates the texts of messages, and formats the numbers in them.

Home Assistant translates forms and entities, but not the text of a notification.
Those texts are `common.message_*` in the translations.
"""

from typing import Self

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations

from ..model.const import DOMAIN

_CATEGORIES = ("common", "entity", "selector", "services")

MINUTES_SHOWN_BELOW = 90
"""A longer duration is given in hours. A judgement of what reads best."""
HOUR_TENTHS_SHOWN_BELOW = 10
"""More hours than this are given as whole hours. A judgement of what reads best."""
HOURS_SHOWN_BELOW = 47.5
"""A duration that would round to 48 hours is given in days."""


class Words:
    """The texts of one language, with English where it lacks a text."""

    def __init__(self, texts: dict[str, str]) -> None:
        """Initialize with the texts by their full translation keys."""
        self._texts = texts

    @classmethod
    async def load(cls, hass: HomeAssistant, language: str | None = None) -> Self:
        """Load the texts of a language. None means Home Assistant's own language."""
        language = language or hass.config.language
        texts: dict[str, str] = {}
        for category in _CATEGORIES:
            loaded = await async_get_translations(hass, language, category, {DOMAIN})
            texts.update(loaded)
        return cls(texts)

    def say(self, key: str, /, **values: object) -> str:
        """Return the text `common.message_<key>`, with its placeholders filled in."""
        return self._texts[f"component.{DOMAIN}.common.message_{key}"].format(**values)

    def lookup(self, path: str, default: str) -> str:
        """Return the text at a dotted path in the translations, or the default."""
        return self._texts.get(f"component.{DOMAIN}.{path}", default)

    def alarm(self, name: str) -> str:
        """Return the name of an alarm's entity, or `name` if it has no translation."""
        return self.lookup(f"entity.binary_sensor.alarm_{name}.name", name)

    def number(self, value: float, digits: int = 0) -> str:
        """Format a number with exactly this many decimals."""
        return self._with_decimal_mark(f"{value:z.{digits}f}")

    def amount(self, value: float, unit: str, digits: int = 0) -> str:
        """Format a value and its unit, with a true minus sign and no trailing zeros."""
        number = f"{round(value, digits):zg}".replace("-", "\N{MINUS SIGN}")
        return f"{self._with_decimal_mark(number)} {unit}".rstrip()

    def duration(self, seconds: float, *, dative: bool = False) -> str:
        """Format a duration in minutes, hours or days.

        `dative` selects the grammatical case that follows "since" in German.
        """
        minutes = round(seconds / 60)
        if minutes < MINUTES_SHOWN_BELOW:
            return self.amount(max(minutes, 1), "min")
        hours = seconds / 3600
        if hours < HOURS_SHOWN_BELOW:
            digits = 1 if hours < HOUR_TENTHS_SHOWN_BELOW else 0
            return self.say("hours", count=self.amount(hours, "", digits))
        # Rounded down, as people count days. The text is in the plural.
        days = max(int(hours / 24), 2)
        return self.say("days_dative" if dative else "days", count=days)

    def _with_decimal_mark(self, number: str) -> str:
        return number.replace(".", self.say("decimal_mark"))
