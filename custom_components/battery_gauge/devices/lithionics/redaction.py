"""Blank what is private in a meter's text, for the diagnostics."""

import re

_IDENTIFIERS = re.compile(
    # A serial number, alone or at the end of a line.
    rb"ND\d+|(?<=,)\w*\d{7,}(?=[\r\n]|$)"
    # An IP address.
    rb"|\d{1,3}(?:\.\d{1,3}){3}"
    # The captured bytes may begin within a serial number, which ends its line.
    rb"|\AD?\d+(?=[\r\n])"
)
_LABELLED_SECRET = re.compile(
    rb"(?P<label>\b(?:pass\w*|pin|pswd|pwd?|key|mac|addr\w*|serial|s/?n)"
    rb"(?: ?(?:code|key|number|no|address))?[ \t]*[=: ][ \t]*)(?P<secret>[^\r\n]+)",
    re.IGNORECASE,
)


def redact(data: bytes) -> bytes:
    """Replace serial numbers, addresses and passkeys with as many zeros."""
    data = _LABELLED_SECRET.sub(_blank_secret, data)
    return _IDENTIFIERS.sub(_blank_digits, data)


def _blank_secret(match: re.Match[bytes]) -> bytes:
    return match["label"] + b"0" * len(match["secret"])


def _blank_digits(match: re.Match[bytes]) -> bytes:
    return re.sub(rb"\d", b"0", match[0])
