"""The Batlab's registers and the meaning of their codes and bits."""

from enum import IntEnum, IntFlag

SLOTS = range(4)
"""The namespaces of the slots. Users count cells from 1."""
UNIT = 0x04
BOOT = 0x05
COMMS = 0xFF

REFUSED = 0x0101
"""The reply to a refused command. A true value of 257 looks the same."""
UNSET = 0xFFFF
"""What an EEPROM register holds until the factory writes it."""
APPLICATION = range(0x0400, 0x4000)
"""The flash addresses above the bootloader."""


class Cell(IntEnum):
    """Registers of a slot."""

    MODE = 0x00
    ERROR = 0x01
    STATUS = 0x02
    SETPOINT = 0x03
    REPORT_INTERVAL = 0x04
    TEMPERATURE = 0x05
    CURRENT = 0x06
    VOLTAGE = 0x07
    CHARGE_LOW = 0x08
    CHARGE_HIGH = 0x09
    HIGH_VOLTAGE_LIMIT = 0x0A
    LOW_VOLTAGE_LIMIT = 0x0B
    CHARGE_CURRENT_LIMIT = 0x0C
    DISCHARGE_CURRENT_LIMIT = 0x0D
    CHARGE_TEMPERATURE_LIMIT = 0x0E
    DISCHARGE_TEMPERATURE_LIMIT = 0x0F
    CURRENT_SWING = 0x12
    VOLTAGE_SWING = 0x13
    THERMISTOR_R = 0x16
    THERMISTOR_B = 0x17


class Global(IntEnum):
    """Registers of the UNIT namespace."""

    SERIAL_NUMBER = 0x00
    DEVICE_ID = 0x01
    FIRMWARE = 0x02
    USB_VOLTAGE = 0x03
    SINE_FREQUENCY = 0x04
    SETTINGS = 0x06
    SINE_OFFSET = 0x07
    SINE_DIVIDER = 0x08
    MESSAGE_LED = 0x09
    ENTER_BOOTLOADER = 0x0A
    LOCK = 0x0F
    ZERO_CURRENT = 0x10
    WATCHDOG = 0x11


class Comms(IntEnum):
    """Registers of the processor that serves USB."""

    SUPPLY_VOLTAGE = 0x05


class Boot(IntEnum):
    """Registers of the bootloader."""

    RUN = 0x00
    ADDRESS = 0x01
    DATA = 0x02


class Mode(IntEnum):
    """What a slot is doing."""

    EMPTY = 0
    REVERSED = 1
    IDLE = 2
    CHARGE = 3
    DISCHARGE = 4
    IMPEDANCE = 5
    STOPPED = 6
    # Only in the unofficial version 8. We never set them, but current flows in them.
    CONSTANT_VOLTAGE_CHARGE = 7
    CONSTANT_VOLTAGE_DISCHARGE = 8

    @property
    def running(self) -> bool:
        """Return whether current flows in this mode."""
        return self > Mode.IDLE and self is not Mode.STOPPED

    @property
    def charging(self) -> bool:
        """Return whether current flows into the cell in this mode."""
        return self in (Mode.CHARGE, Mode.CONSTANT_VOLTAGE_CHARGE)


class Flag(IntFlag):
    """Bits of STATUS and ERROR. The six limit bits are faults only in ERROR."""

    HIGH_VOLTAGE = 0x0001
    LOW_VOLTAGE = 0x0002
    CHARGE_CURRENT = 0x0004
    DISCHARGE_CURRENT = 0x0008
    CHARGE_TEMPERATURE = 0x0010
    DISCHARGE_TEMPERATURE = 0x0020
    REVERSED = 0x0040
    EMPTY = 0x0080
    NO_SUPPLY = 0x0100
    OVERCURRENT = 0x0200
    """In ERROR only. In STATUS this bit says that no serial number is stored."""
    NOT_CALIBRATED = 0x0400
    USB_LOW = 0x0800


class Led(IntEnum):
    """Patterns of the message LED."""

    OFF = 0
    FAST = 3


WATCHDOG_ON = 0x0004
"""The watchdog's bit in SETTINGS."""
WATCHDOG_RELOAD = 255
"""Tenths of a second."""
UNSAFE_SETTINGS = 0xC0F3
"""Debug, safety-disable, both trims, and the bits that stop temperature readings."""
SINE_OFFSET = 16
"""The factory calibrates impedance with this offset."""
