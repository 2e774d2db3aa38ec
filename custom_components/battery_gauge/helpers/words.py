"""Translates the texts of messages, and formats the numbers in them.

Home Assistant translates forms and entities, but not the text of a notification.
Those texts are `common.message_*` in the translations.
"""

from pathlib import Path
from typing import Self

from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations
from homeassistant.util import language as language_util
from homeassistant.util.unit_conversion import TemperatureConverter

from ..model.const import DOMAIN
from .local_time import local
from .plurals import plural_form

_CATEGORIES = ("common", "entity", "selector", "services")
_LANGUAGES = sorted(
    path.stem for path in (Path(__file__).parents[1] / "translations").glob("*.json")
)

TWELVE_HOUR_REGIONS = {
    "en": frozenset(("AU", "CA", "IN", "NZ", "PH", "PK", "US")),
    "es": frozenset(("CO", "MX", "PR", "US")),
}
"""By language, where the clock has 12 hours. A message has no user's profile to ask."""

MINUTES_SHOWN_BELOW = 90
"""A longer duration is given in hours. A judgement of what reads best."""
HOUR_TENTHS_SHOWN_BELOW = 10
"""More hours than this are given as whole hours. A judgement of what reads best."""
HOURS_SHOWN_BELOW = 47.5
"""A duration that would round to 48 hours is given in days."""


class Words:
    """The texts of one language, with English where it lacks a text."""

    def __init__(
        self,
        texts: dict[str, str],
        *,
        twelve_hours: bool = False,
        fahrenheit: bool = False,
    ) -> None:
        """Initialize with the texts by their full translation keys."""
        self._texts = texts
        self._twelve_hours = twelve_hours
        self._fahrenheit = fahrenheit

    @classmethod
    async def load(cls, hass: HomeAssistant, language: str | None = None) -> Self:
        """Load the texts nearest to a language, such as `de` for `de-CH`.

        None means Home Assistant's own language.
        """
        asked = language or hass.config.language
        matches = language_util.matches(asked, _LANGUAGES, hass.config.country)
        language = matches[0] if matches else "en"
        texts: dict[str, str] = {}
        for category in _CATEGORIES:
            loaded = await async_get_translations(hass, language, category, {DOMAIN})
            texts.update(loaded)
        dialect = language_util.Dialect.parse(asked)
        region = dialect.region or hass.config.country
        twelve_hours = region in TWELVE_HOUR_REGIONS.get(dialect.language, ())
        fahrenheit = hass.config.units.temperature_unit == UnitOfTemperature.FAHRENHEIT
        return cls(texts, twelve_hours=twelve_hours, fahrenheit=fahrenheit)

    def say(self, key: str, /, **values: object) -> str:
        """Return the text `common.message_<key>`, with its placeholders filled in."""
        return self._text(key).format(**values)

    def say_count(self, key: str, count: float, /, **values: object) -> str:
        """Return a text in the plural form for `count`, which fills `{count}`."""
        text = plural_form(self._text(key), count, self._text("plural_rule"))
        return text.format(count=self.amount(count, "", 1), **values)

    def say_duration(self, key: str, seconds: float, /, **values: object) -> str:
        """Return the text `<key>_minutes`, `<key>_hours` or `<key>_days`.

        Each is a whole sentence, since a unit's grammatical case depends on that.
        """
        minutes = round(seconds / 60)
        if minutes < MINUTES_SHOWN_BELOW:
            return self.say_count(f"{key}_minutes", max(minutes, 1), **values)
        hours = seconds / 3600
        if hours < HOURS_SHOWN_BELOW:
            digits = 1 if hours < HOUR_TENTHS_SHOWN_BELOW else 0
            return self.say_count(f"{key}_hours", round(hours, digits), **values)
        # Rounded down, as people count days, but never to fewer than the hours were.
        return self.say_count(f"{key}_days", max(int(hours / 24), 2), **values)

    def time_of_day(self, timestamp: float) -> str:
        """Format a Unix time as local hours and minutes, on the region's clock."""
        moment = local(timestamp)
        minute = f"{moment:%M}"
        if not self._twelve_hours:
            return self.say("clock", hour=f"{moment:%H}", minute=minute)
        key = "clock_am" if moment.hour < 12 else "clock_pm"
        return self.say(key, hour=moment.hour % 12 or 12, minute=minute)

    def date(self, timestamp: float) -> str:
        """Format a Unix time as the local date, in the language's order."""
        moment = local(timestamp)
        return self.say(
            "date", year=moment.year, month=f"{moment:%m}", day=f"{moment:%d}"
        )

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
        number = self._with_decimal_mark(number)
        if unit == "%":
            return self.say("percent", value=number)
        return f"{number} {unit}".rstrip()

    def field_amount(self, value: float, unit: str, digits: int = 0) -> str:
        """Format a form's value. One in °C gets the °F too, if the owner uses those."""
        text = self.amount(value, unit, digits)
        if unit != UnitOfTemperature.CELSIUS or not self._fahrenheit:
            return text
        own_unit = UnitOfTemperature.FAHRENHEIT
        converted = TemperatureConverter.convert(value, unit, own_unit)
        return f"{text} ({self.amount(converted, own_unit)})"

    def _text(self, key: str) -> str:
        return self._texts[f"component.{DOMAIN}.common.message_{key}"]

    def _with_decimal_mark(self, number: str) -> str:
        return number.replace(".", self.say("decimal_mark"))
