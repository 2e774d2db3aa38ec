"""The simulator's own copy of the Batlab's registers, codes and scales."""

from enum import IntEnum, IntFlag


class Mode(IntEnum):
    """What a slot is doing."""

    NO_CELL = 0
    BACKWARDS = 1
    IDLE = 2
    CHARGE = 3
    DISCHARGE = 4
    IMPEDANCE = 5
    STOPPED = 6


class SlotRegister(IntEnum):
    """The registers of a slot."""

    MODE = 0x00
    ERROR = 0x01
    STATUS = 0x02
    SETPOINT = 0x03
    INTERVAL = 0x04
    TEMPERATURE = 0x05
    CURRENT = 0x06
    VOLTAGE = 0x07
    CHARGE_L = 0x08
    CHARGE_H = 0x09
    V_HIGH = 0x0A
    V_LOW = 0x0B
    I_CHARGE = 0x0C
    I_DISCHARGE = 0x0D
    T_CHARGE = 0x0E
    T_DISCHARGE = 0x0F
    CURRENT_PP = 0x12
    VOLTAGE_PP = 0x13
    CALIBRATION = 0x14
    CALIB_R = 0x16
    CALIB_B = 0x17


class UnitRegister(IntEnum):
    """The registers that the four slots share."""

    SERIAL_NUMBER = 0x00
    DEVICE_ID = 0x01
    FIRMWARE = 0x02
    USB_VOLTAGE = 0x03
    SINE_FREQUENCY = 0x04
    SYSTEM_TIMER = 0x05
    SETTINGS = 0x06
    SINE_OFFSET = 0x07
    SINE_DIVIDER = 0x08
    ENTER_BOOTLOADER = 0x0A
    LOCK = 0x0F
    ZERO_CURRENT = 0x10
    WATCHDOG_TIMER = 0x11


class Setting(IntFlag):
    """The bits of the unit's SETTINGS."""

    TRIM = 0x0001
    WATCHDOG = 0x0004
    NO_PSU_DISCHARGE = 0x0008
    SAFETY_OFF = 0x4000


SLOT_REGISTER_COUNT = 0x1F
UNIT_REGISTER_COUNT = 0x12
UNSET = 0xFFFF
"""What an EEPROM register holds until it is written."""

# Bits of a slot's STATUS and ERROR.
STATUS_BACKWARDS = 0x0040
STATUS_NO_CELL = 0x0080
STATUS_NO_SUPPLY = 0x0100
STOPS_CHARGING = 0x0917
"""Both voltage limits, charging's current and temperature, and both supplies."""
STOPS_DISCHARGING = 0x082B
"""Both voltage limits, discharging's current and temperature, and the USB supply."""

# The scales and limits of the measurements, as the firmware has them.
FULL_SCALE_COUNTS = 32767
FULL_SCALE_AMPS = 4.096
FULL_SCALE_VOLTS = 4.5
SETPOINT_COUNTS_PER_AMP = 128
MAX_SETPOINT = 640
MIN_SUPPLY_COUNTS = 523
MAX_SUPPLY_COUNTS = 630
