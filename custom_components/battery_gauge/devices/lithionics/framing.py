"""Cut a byte stream into lines."""

import re

MAX_LINE_BYTES = 160
"""A judgement: a little more than the longest line, that of a module with 24 cells."""

_DAMAGE_MARK = b"\xff"
_PADDING = b"\0 "
_LINE_END = re.compile(rb"[\r\n]")
_UP_TO_LAST_NOISE = re.compile(rb".*[^\x20-\x7e]", re.DOTALL)


class LineSplitter:
    """Buffer at most one line. Of a longer one, keep the end and mark it as damaged."""

    def __init__(self) -> None:
        """Start with an empty buffer."""
        self._unfinished = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        """Return the lines that a chunk completes, leaving out blank ones."""
        parts = _LINE_END.split(self._unfinished + chunk)
        for index, part in enumerate(parts):
            if len(part) > MAX_LINE_BYTES:
                parts[index] = _DAMAGE_MARK + part[1 - MAX_LINE_BYTES :]
        self._unfinished = parts.pop()
        return [line for line in parts if line.strip(_PADDING)]


def after_noise(line: bytes) -> str:
    """Return the text after the last byte that is not printable ASCII."""
    printable = _UP_TO_LAST_NOISE.sub(b"", line.rstrip(_PADDING), count=1)
    return printable.decode().strip()
