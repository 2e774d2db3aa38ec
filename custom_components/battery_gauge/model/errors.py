"""Errors that reach the user. Each names a message in the translations."""

SHOWN_BYTES = 64


class TranslatedError(Exception):
    """An error with a key under `exceptions` and that message's placeholders."""

    def __init__(self, key: str, /, **placeholders: object) -> None:
        super().__init__(key, placeholders)
        self.key = key
        self.placeholders = {
            name: one[:SHOWN_BYTES].hex(" ") if isinstance(one, bytes) else str(one)
            for name, one in placeholders.items()
        }


class InvalidInputError(TranslatedError):
    """The request is at fault, and nothing was written."""


class DeviceError(TranslatedError):
    """The device or its link is at fault."""


class BadFrameError(Exception):
    """Bytes that cannot be decoded. The argument names the counter to raise."""
