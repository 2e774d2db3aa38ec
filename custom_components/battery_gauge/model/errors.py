"""The errors of the pure packages and the drivers."""

MAX_SHOWN_BYTES = 64
"""Most bytes that a message shows. A judgement: a whole frame, yet still readable."""


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value[:MAX_SHOWN_BYTES].hex(" ")
    return str(value)


class TranslatedError(Exception):
    """An error that reaches the user as a translated message."""

    def __init__(self, key: str, /, **placeholders: object) -> None:
        """Take the message's key under `exceptions`, and its placeholders."""
        super().__init__(key, placeholders)
        self.key = key
        self.placeholders = {
            name: _as_text(value) for name, value in placeholders.items()
        }


class InvalidInputError(TranslatedError):
    """The request is at fault, and nothing was written."""


class DeviceError(TranslatedError):
    """The device or its link is at fault."""


class BadFrameError(Exception):
    """Bytes that cannot be decoded. The argument names the counter to increment."""
