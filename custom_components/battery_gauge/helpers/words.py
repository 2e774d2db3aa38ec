"""Our own sentences, from the `common` part of the translations."""

from typing import Self

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations

from ..model.const import DOMAIN


class Words:
    """One language, with English where it lacks a text."""

    def __init__(self, texts: dict[str, str]) -> None:
        self._texts = texts

    @classmethod
    async def load(cls, hass: HomeAssistant, language: str | None = None) -> Self:
        texts: dict[str, str] = {}
        for category in ("common", "entity", "services"):
            texts |= await async_get_translations(
                hass, language or hass.config.language, category, {DOMAIN}
            )
        return cls(texts)

    def say(self, key: str, /, **values: object) -> str:
        return self._texts[f"component.{DOMAIN}.common.message_{key}"].format(**values)

    def lookup(self, path: str, default: str) -> str:
        return self._texts.get(f"component.{DOMAIN}.{path}", default)

    def alarm(self, name: str) -> str:
        return self.lookup(f"entity.binary_sensor.alarm_{name}.name", name)

    def number(self, value: float, digits: int = 0) -> str:
        return f"{value:z.{digits}f}".replace(".", self.say("decimal_mark"))

    def amount(self, value: float, unit: str, digits: int = 0) -> str:
        """Write it with a true minus sign, and no zeros at the end."""
        number = f"{round(value, digits):zg}".replace("-", "\N{MINUS SIGN}")
        return f"{number.replace('.', self.say('decimal_mark'))} {unit}".rstrip()

    def duration(self, seconds: float, *, dative: bool = False) -> str:
        """Use the largest unit of which there are some. `dative` follows "since"."""
        if (minutes := round(seconds / 60)) < 90:
            return self.amount(max(minutes, 1), "min")
        if (hours := seconds / 3600) < 47.5:
            return self.say("hours", count=self.amount(hours, "", int(hours < 10)))
        # Whole days, as people count them.
        days = max(int(hours / 24), 2)
        return self.say("days_dative" if dative else "days", count=days)
