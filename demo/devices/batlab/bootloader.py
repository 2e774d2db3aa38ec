"""The flash memory, and the bootloader that writes it."""

# The flash addresses of the application.
START = 0x0400
END = 0x4000

FAILED = 0x0101
"""The reply to a refused command."""

# The bootloader's registers.
_RUN = 0
_ADDRESS = 1
_DATA = 2


def make_image(version: int) -> bytes:
    """Build a valid image. The simulator takes its first byte for its version."""
    code = bytes([version, *((n * 7 + version) % 251 for n in range(599))])
    body = code.ljust(END - START - 1, b"\xff")
    return body + bytes([sum(body) % 256])


class Bootloader:
    """Erases at its first data write after a reset, and never again until the next."""

    def __init__(self, image: bytes) -> None:
        """Start with an image in flash, and the application running."""
        self.flash = bytearray(image)
        self.active = False
        self._address = START
        self._erased = False

    @property
    def valid(self) -> bool:
        """Return whether the image's checksum is right."""
        return sum(self.flash[:-1]) % 256 == self.flash[-1]

    def reset(self, *, stay: bool) -> None:
        """Restart. It stays active if asked to, or if the image is invalid."""
        self.active = stay or not self.valid
        self._address = START
        self._erased = False

    def read(self, register: int) -> int:
        """Return a register's value."""
        if register == _ADDRESS:
            return self._address
        if register == _DATA:
            return self.flash[self._address - START] if self._address < END else 0
        return FAILED

    def write(self, register: int, value: int) -> int:
        """Write a register, and return the reply: 0 or FAILED."""
        if register == _RUN and self.valid:
            self.active = False
            return 0
        if register == _ADDRESS:
            self._address = max(value, START)
            return 0 if value >= START else FAILED
        if register == _DATA:
            if not self._erased:
                self.flash[:] = b"\xff" * len(self.flash)
                self._erased = True
            if self._address < END:
                # Programming can only clear bits.
                self.flash[self._address - START] &= value & 0xFF
            return 0
        return FAILED
