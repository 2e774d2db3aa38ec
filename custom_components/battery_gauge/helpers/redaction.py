"""Blanks serial numbers and addresses in names and IDs."""

from collections.abc import Iterable
import re
from typing import Any

_ADDRESSES = (
    r"[^\s@_/]+@[^\s@_/]+\.[a-z]+",
    r"[0-9a-f]{8}(?:[-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}",
    r"(?<![0-9a-z])(?:[0-9a-f]{2}[-:_]){5,7}[0-9a-f]{2}(?![0-9a-z])",
    r"(?<!\d)\d{1,3}(?:[._]\d{1,3}){3}(?!\d)",
)
# Three digits in a longer word, digits in two places, or much that is hexadecimal.
_SERIAL = re.compile(r"(?=.{5})(.*\d){3}.*|(?=.{6}).*\d[a-z]+\d.*|[0-9a-f]{12,}")
_LEAST_KNOWN = 4


class Redactor:
    """Gives each secret a number of its own, so that IDs which differ still do."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._known = {one.lower() for one in known if len(one) >= _LEAST_KNOWN}
        whole = sorted(map(re.escape, self._known), key=len, reverse=True)
        secrets = [*_ADDRESSES, *(rf"(?<![0-9a-z]){one}(?![0-9a-z])" for one in whole)]
        self._pattern = re.compile(f"({'|'.join(secrets)})|[0-9a-z]+", re.IGNORECASE)
        self._numbers: dict[str, int] = {}

    def __call__(self, value: Any) -> Any:
        """Blank a text, or every text among the values of plain data."""
        if isinstance(value, dict):
            return {key: self(one) for key, one in value.items()}
        if isinstance(value, list | tuple):
            return [self(one) for one in value]
        return (
            self._pattern.sub(self._blank, value) if isinstance(value, str) else value
        )

    def _blank(self, match: re.Match[str]) -> str:
        word = match[0].lower()
        if not match[1] and not _SERIAL.fullmatch(word):
            return match[0]
        digits = re.sub(r"[\W_]", "", word)
        # Eight digits, which the matcher too takes for a serial number.
        return f"{self._numbers.setdefault(digits, len(self._numbers) + 1):08}"
