"""Rewrite names so that they match as before, and say nothing about their owner.

Only what is known to be safe stays: the words that matching understands, and a small
number after one. Any other word or number becomes a pseudonym, the same one each time.
"""

from collections.abc import Iterable
import re

from .layouts import LAYOUTS
from .words import MEANINGS, SERIAL_PATTERN, split

MAX_KEPT_DIGITS = 2
"""A judgement: enough to number cells and packs, and too few for a PIN."""

_PHRASE_WORDS = ("c", "fully", "h", "k", "so", "type")
"""Words that mean something only beside another, as in "fully charged"."""
_PSEUDONYM_LETTERS = str.maketrans("0123456789", "ghjkmnqrxz")
"""Letters that are not hexadecimal, and spell no known word after an x."""
_LETTERS = re.compile(r"[^\W\d_]+")
_TOKEN = re.compile(
    rf"(?P<serial>{SERIAL_PATTERN.pattern})|(?P<number>\d+)|{_LETTERS.pattern}",
    re.IGNORECASE,
)


def _layout_patterns() -> Iterable[str]:
    """Yield every pattern by which a layout knows a sensor."""
    for layout in LAYOUTS:
        yield from layout.required
        for patterns in layout.patterns.values():
            yield from patterns


class Pseudonyms:
    """Replaces the unknown words and numbers in the names of one set of devices."""

    def __init__(self, public_texts: Iterable[str] = ()) -> None:
        """Take further texts whose words are safe, such as an integration's own."""
        texts = (*MEANINGS, *_PHRASE_WORDS, *_layout_patterns(), *public_texts)
        self._safe_words = set(_LETTERS.findall(" ".join(texts).lower()))
        self._numbers: dict[str, int] = {}

    def apply(self, text: str) -> str:
        """Return a name or an ID with pseudonyms. Its punctuation stays."""
        follows_safe_word = False

        def replace(token: re.Match[str]) -> str:
            nonlocal follows_safe_word
            if token["serial"]:
                # Eight digits, which matching too takes for a serial number.
                result = f"{self._number(token[0]):08}"
            elif token["number"]:
                is_safe = follows_safe_word and len(token[0]) <= MAX_KEPT_DIGITS
                result = token[0] if is_safe else str(self._number(token[0]))
            else:
                result = self._word(token[0])
            follows_safe_word = result.isalpha() and result == token[0]
            return result

        return _TOKEN.sub(replace, text)

    def _word(self, letters: str) -> str:
        """Return a run of letters, which may be several words, with pseudonyms."""
        if letters.lower() in self._safe_words:
            return letters
        words = split(letters)
        if words and self._safe_words.issuperset(words):
            return letters
        return "_".join(map(self._safe_word, words))

    def _safe_word(self, word: str) -> str:
        if word in self._safe_words:
            return word
        return "x" + str(self._number(word)).translate(_PSEUDONYM_LETTERS)

    def _number(self, secret: str) -> int:
        """Return the number that stands for a text. It is longer than any kept one."""
        unused: int = 10**MAX_KEPT_DIGITS + len(self._numbers)
        return self._numbers.setdefault(secret.lower(), unused)
