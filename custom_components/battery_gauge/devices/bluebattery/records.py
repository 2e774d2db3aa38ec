"""Decodes BlueBattery's log: a record for each day, then pairs of intraday records."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .days import day_figures
from .encoding import CLOCK_STEP_SECONDS, DAY_SECONDS, MAX_VOLTS, read_int

# An empty log may return leftover bytes. These two judgements help to reject them.
MAX_DAY_NUMBER = 4000
"""About eleven years without a restart."""
MIN_VOLTS = 5
"""Far below an empty 12 V battery."""

_TYPE_OFFSET = 36
"""Where a read has its record type. One that ends here is a day record."""
_DAY_TYPE = 0
_INTRADAY_BYTES = {1: 13, 2: 17, 3: 17}
"""The size of an intraday record, by its type."""
_COARSE_SOLAR_TYPE = 3
"""Like type 2, but with the solar current in steps of 8 mA."""


class DayRecord(NamedTuple):
    """One day's totals."""

    day_number: int
    today_number: int
    """The device's day counter at the time of the read."""
    volts: float
    """Midway between the day's lowest and highest voltage."""
    charged_ah: float
    discharged_ah: float
    solar_wh: float
    figures: dict[str, float | None]
    """All the figures of the record."""


class IntradayRecord(NamedTuple):
    """Means over the interval that ends at `time`, in seconds on the device's clock."""

    time: int
    volts: float
    amps: float
    solar_amps: float
    charge_ah: float


@dataclass(slots=True)
class LogRecords:
    """Collects the records of one download. The log has no end marker: it wraps."""

    days: list[DayRecord] = field(default_factory=list)
    intraday: list[IntradayRecord] = field(default_factory=list)
    unreadable: int = 0
    _seen: set[bytes] = field(default_factory=set)

    @property
    def count(self) -> int:
        """Return how many records were read, unreadable ones included."""
        return len(self.days) + len(self.intraday) + self.unreadable

    def add(self, data: bytes) -> bool:
        """Add the records of one read. Return False once the log has ended."""
        if len(data) < _TYPE_OFFSET:
            return False
        record_type = data[_TYPE_OFFSET] if len(data) > _TYPE_OFFSET else _DAY_TYPE
        # Today's record changes between reads, so a day is known by its number.
        # Daylight saving repeats times, so other records are known by all their bytes.
        identity = data[10:12] if record_type == _DAY_TYPE else data
        if identity in self._seen:
            return False
        self._seen.add(identity)
        if record_type == _DAY_TYPE:
            self._add_day(data)
        elif size := _INTRADAY_BYTES.get(record_type):
            self._add_intraday(data[:size], record_type)
            self._add_intraday(data[size : 2 * size], record_type)
        else:
            self.unreadable += 1
        return True

    def _add_day(self, data: bytes) -> None:
        """Add a day record, or count it as unreadable."""
        min_volts = read_int(data, 4) / 1000
        max_volts = read_int(data, 6) / 1000
        day_number = read_int(data, 10)
        today_number = read_int(data, 12)
        has_valid_volts = MIN_VOLTS <= min_volts <= max_volts <= MAX_VOLTS
        has_valid_day = day_number <= today_number <= MAX_DAY_NUMBER
        if not (has_valid_volts and has_valid_day):
            self.unreadable += 1
            return
        self.days.append(
            DayRecord(
                day_number=day_number,
                today_number=today_number,
                volts=(min_volts + max_volts) / 2,
                charged_ah=read_int(data, 34) / 10,
                discharged_ah=read_int(data, 32) / 10,
                solar_wh=read_int(data, 0),
                figures=day_figures(data),
            )
        )

    def _add_intraday(self, data: bytes, record_type: int) -> None:
        """Add an intraday record, or count it as unreadable."""
        if not any(data):
            # The second half of the newest pair has not been written yet.
            return
        day_number = read_int(data, 0)
        seconds = read_int(data, 2) * CLOCK_STEP_SECONDS
        if day_number > MAX_DAY_NUMBER or seconds > DAY_SECONDS:
            self.unreadable += 1
            return
        solar_step_milliamps = 8 if record_type == _COARSE_SOLAR_TYPE else 1
        self.intraday.append(
            IntradayRecord(
                time=day_number * DAY_SECONDS + seconds,
                volts=read_int(data, 4) / 1000,
                amps=read_int(data, 9, signed=True) / 10,
                solar_amps=read_int(data, 6) * solar_step_milliamps / 1000,
                charge_ah=read_int(data, 11) / 10,
            )
        )
