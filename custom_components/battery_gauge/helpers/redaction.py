"""Redacts serial numbers and addresses in names and IDs."""

from collections.abc import Iterable
import re
from typing import Any

_EMAIL_ADDRESS = r"[^\s@_/]+@[^\s@_/]+\.[a-z]+"
_UUID = r"[0-9a-f]{8}(?:[-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}"
_MAC_ADDRESS = r"(?<![0-9a-z])(?:[0-9a-f]{2}[-:_]){5,7}[0-9a-f]{2}(?![0-9a-z])"
_IPV4_ADDRESS = r"(?<!\d)\d{1,3}(?:[._]\d{1,3}){3}(?!\d)"

_SERIAL_NUMBER = re.compile(
    r"""
    (?=.{5}) (.*\d){3} .*       # three digits in a longer word
    | (?=.{6}) .*\d[a-z]+\d.*   # digits in two places
    | [0-9a-f]{12,}             # much that is hexadecimal
    """,
    re.VERBOSE,
)

_MIN_SECRET_LENGTH = 4
"""A known secret is ignored if it has fewer characters.

A judgement: so short a text identifies nobody, and would match ordinary words.
"""


class Redactor:
    """Replaces each secret with its own number, so that different IDs still differ."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        """Initialize with texts that are secret, whatever they look like."""
        texts = {text.lower() for text in known if len(text) >= _MIN_SECRET_LENGTH}
        longest_first = sorted(map(re.escape, texts), key=len, reverse=True)
        whole_words = [rf"(?<![0-9a-z]){text}(?![0-9a-z])" for text in longest_first]
        addresses = [_EMAIL_ADDRESS, _UUID, _MAC_ADDRESS, _IPV4_ADDRESS]
        secret = "|".join(addresses + whole_words)
        self._pattern = re.compile(f"(?P<secret>{secret})|[0-9a-z]+", re.IGNORECASE)
        self._numbers: dict[str, int] = {}

    def __call__(self, value: Any) -> Any:
        """Return a redacted text, or plain data with every text value redacted."""
        if isinstance(value, dict):
            return {key: self(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self(item) for item in value]
        if isinstance(value, str):
            return self._pattern.sub(self._replacement, value)
        return value

    def _replacement(self, match: re.Match[str]) -> str:
        """Return the number of a secret, or any other word as it is."""
        word = match[0].lower()
        if not match["secret"] and not _SERIAL_NUMBER.fullmatch(word):
            return match[0]
        without_separators = re.sub(r"[\W_]", "", word)
        number = self._numbers.setdefault(without_separators, len(self._numbers) + 1)
        # Eight digits, which the matcher too takes for a serial number.
        return f"{number:08}"
