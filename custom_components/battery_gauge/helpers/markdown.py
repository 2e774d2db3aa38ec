"""Escapes text for Home Assistant's dialogs and notifications, which are Markdown."""

import re

_MARKUP = re.compile(r"[\\`*_\[\]<>#|~&@]|:(?=/)|(?<=www)\.", re.IGNORECASE)
"""The characters of markup, and those that turn an address into a link."""


def escape_markdown(text: str) -> str:
    """Return Markdown that renders as exactly this text."""
    return _MARKUP.sub(r"\\\g<0>", text)
