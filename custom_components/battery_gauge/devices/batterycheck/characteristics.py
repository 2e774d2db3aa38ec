"""The UUIDs of BatteryCheck's GATT characteristics, from its specification."""

_PREFIX = "ffffff53-4554-4543-2043-414e20424c"

HISTORY = f"{_PREFIX}46"
HISTORY_CONTROL = f"{_PREFIX}47"
STATUS = f"{_PREFIX}48"
NAME = f"{_PREFIX}49"
APP_SETTINGS = f"{_PREFIX}4a"
MAX_RECORD = f"{_PREFIX}4b"
MIN_RECORD = f"{_PREFIX}4c"
RECORD_INDEX = f"{_PREFIX}4d"
"""Selects a min and max record. Writing 0xFF to it restarts the unit."""
SAMPLING = f"{_PREFIX}4e"

PUBLIC = (
    HISTORY,
    HISTORY_CONTROL,
    STATUS,
    APP_SETTINGS,
    MAX_RECORD,
    MIN_RECORD,
    RECORD_INDEX,
    SAMPLING,
)
"""Those that hold only measurements and settings."""
