"""Cuts a byte stream into lines."""

import re

LONGEST_LINE = 160
_LINE_END = re.compile(rb"[\r\n]")
_NOISE = re.compile(rb".*[^\x20-\x7e]", re.DOTALL)


class LineSplitter:
    """Holds at most one line. Of a longer one it keeps the end, marked as damaged."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        *lines, rest = (
            part if len(part) <= LONGEST_LINE else b"\xff" + part[1 - LONGEST_LINE :]
            for part in _LINE_END.split(self._rest + chunk)
        )
        self._rest = rest
        return [line for line in lines if line.strip(b"\0 ")]


def after_noise(line: bytes) -> str:
    """Return what follows the last byte that no line can hold."""
    return _NOISE.sub(b"", line.rstrip(b"\0 "), count=1).decode().strip()
