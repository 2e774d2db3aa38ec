"""Decides, sensor by sensor, which of a source's samples to believe.

1. What no battery of this size can do is dropped.
2. What it can do, but not so suddenly, waits for the next report to confirm it.
3. A sensor that drops out for a moment keeps its last value meanwhile.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from math import inf

from ...model.debounce import Debounce
from ...model.description import Description
from ...model.quantities import Quantity
from ...model.reading import Report
from .plausibility import (
    LEAST_VOLTS,
    NEAR_OPEN_PROBE,
    OPEN_PROBE_CELSIUS,
    fits_battery,
    is_in_range,
    size_for,
)

CHARGE = "state_of_charge"
FLOWS = ("current", "power", "charge_power", "discharge_power")
BRIDGE_SECONDS = 20.0
IMPOSSIBLE_SECONDS = 300.0
"""Impossible values for this long are no glitch, but a wrong scale or sensor."""
LEAST_WAIT, LATE_PACES, LONGEST_PACE = 3.0, 0.5, 1800.0
"""A sensor that reports only changes confirms a jump by letting a report go by."""
FREE_POINTS, FLOW_MARGIN, UNSEEN_C_RATE = 5.0, 1.5, 1.0
"""A charge may move by so many points, plus what has flowed or may have."""
NEARLY_EMPTY, LOW_ANYWAY = 2.0, 10.0
ZERO_SECONDS, LOW_ZERO_SECONDS = 60.0, 1800.0
"""Many a source reads 0 % while it wakes. When low anyway, waiting costs nothing."""
VOLTS_RATIOS = (0.6, 1.3)
SPIKE_C_RATE, SPIKE_TIMES, SPIKE_WITHOUT_SIZE = 2.0, 5.0, 30_000.0

type Values = dict[str, float | None]


@dataclass(slots=True)
class _Sensor:
    believed: float | None = None
    largest: float = 0.0
    lost_at: float | None = None
    doubted_at: float | None = None
    doubted_reports: int = 0
    doubted_rise: bool = False
    seen: tuple[float, float] | None = None
    """The last sample, and when it was reported."""


class OutlierFilter:
    """`reject` is told of each sample that is not believed, with why, once."""

    def __init__(
        self,
        quantity: Callable[[str], Quantity],
        reject: Callable[[str, str, float], None],
    ) -> None:
        self._quantity = quantity
        self._reject = reject
        self._sensors: dict[str, _Sensor] = {}
        self._impossible: dict[str, Debounce] = {}
        self._flowed = 0.0
        """Points that may have flowed since the charge was last believed."""
        self._rate: float | None = None
        self._now = -inf
        self.bridged: set[str] = set()
        """The keys whose values are older ones, in place of what was sent."""
        self.stays_impossible = False

    def filter(
        self,
        values: Mapping[str, float | None],
        reports: Mapping[str, Report],
        gone: Collection[str],
        battery: Description,
        now: float,
    ) -> Values:
        """Return what to believe. A key without a report is from a device of ours."""
        if self._now > -inf:
            rate = UNSEEN_C_RATE if self._rate is None else self._rate
            self._flowed += 100 * rate * (now - self._now) / 3600
        self._now, self._battery, self._reports = now, battery, reports
        self.bridged, self.stays_impossible = set(), False
        volts = values.get("voltage")
        asleep = volts is not None and volts < LEAST_VOLTS and not values.get(CHARGE)
        believed: Values = {}
        for key, value in values.items():
            sensor = self._sensors.get(key) or self._sensors.setdefault(key, _Sensor())
            good = None if value is None else self._judge(key, sensor, value, asleep)
            if good is not None:
                sensor.lost_at = None
            elif key in reports and key not in gone:
                good = self._bridge(key, sensor, waits=value is not None and not asleep)
            believed[key] = good
        self._rate = self._c_rate(believed)
        return believed

    def _bridge(self, key: str, sensor: _Sensor, *, waits: bool) -> float | None:
        # A charge changes slowly, so the last one serves for as long as a doubt lasts.
        doubted = waits and key == CHARGE and sensor.doubted_at is not None
        if not doubted:
            sensor.lost_at = self._now if sensor.lost_at is None else sensor.lost_at
            if self._now - sensor.lost_at >= BRIDGE_SECONDS:
                return None
        self.bridged.add(key)
        return sensor.believed

    def _c_rate(self, believed: Values) -> float | None:
        rates = [
            abs(flow) / size
            for key in FLOWS
            if (flow := believed.get(key)) is not None
            and (size := size_for(key, self._battery))
        ]
        return FLOW_MARGIN * max(rates) if rates else None

    def _judge(
        self, key: str, sensor: _Sensor, value: float, asleep: bool
    ) -> float | None:
        report = self._reports.get(key)
        time = report.time if report else self._now
        news, sensor.seen = (value, time) != sensor.seen, (value, time)
        if not news and value == sensor.believed and not asleep:
            return value
        why = "asleep" if asleep else self._fault(key, sensor, value, time)
        if why:
            sensor.doubted_at = None
        elif report and not self._is_confirmed(key, sensor, value, report, news=news):
            why = "jump"
        if why:
            if news:
                self._reject(why, key, value)
            return None
        # A charge that is only repeated may be an old one, while the flow goes on.
        if key == CHARGE and (value != sensor.believed or self._rate is None):
            self._flowed = 0.0
        sensor.believed, sensor.doubted_at = value, None
        sensor.largest = max(sensor.largest, abs(value))
        return value

    def _fault(self, key: str, sensor: _Sensor, value: float, time: float) -> str:
        if key.endswith("temperature") and value in OPEN_PROBE_CELSIUS:
            real = sensor.believed is not None and sensor.believed < NEAR_OPEN_PROBE
            return "" if real else "no_probe"
        if key == "voltage" and 0 <= value < LEAST_VOLTS:
            return "asleep"
        impossible = not is_in_range(value, self._quantity(key))
        if key == "voltage" or key in FLOWS:
            impossible |= not fits_battery(key, value, self._battery)
            debounce = self._impossible.setdefault(key, Debounce())
            seconds = debounce.seconds(impossible, time)
            self.stays_impossible |= seconds >= IMPOSSIBLE_SECONDS
        return "impossible" if impossible else ""

    def _is_sudden(
        self, key: str, sensor: _Sensor, value: float, report: Report
    ) -> bool:
        before = sensor.believed
        if key == CHARGE and value == 0:
            return before is None or before > NEARLY_EMPTY
        if key == CHARGE:
            return (
                before is not None and abs(value - before) > FREE_POINTS + self._flowed
            )
        if key == "voltage" and before and report.settled:
            return not VOLTS_RATIOS[0] <= value / before <= VOLTS_RATIOS[1]
        if key in FLOWS:
            size = size_for(key, self._battery)
            most = SPIKE_C_RATE * size if size else SPIKE_WITHOUT_SIZE
            return abs(value) > max(most, SPIKE_TIMES * sensor.largest)
        return False

    def _is_confirmed(
        self, key: str, sensor: _Sensor, value: float, report: Report, *, news: bool
    ) -> bool:
        if sensor.doubted_at is None or news:
            if not self._is_sudden(key, sensor, value, report):
                return True
            sensor.doubted_reports += 1
            # A stray the other way confirms nothing.
            if (rose := value > (sensor.believed or 0.0)) != sensor.doubted_rise:
                sensor.doubted_at, sensor.doubted_rise = None, rose
        if sensor.doubted_at is None:
            sensor.doubted_at, sensor.doubted_reports = self._now, 0
        since, is_zero = sensor.doubted_at, key == CHARGE and value == 0
        needed, least = 1, LEAST_WAIT
        if is_zero:
            low = (sensor.believed or inf) <= LOW_ANYWAY
            needed, least = 2, LOW_ZERO_SECONDS if low else ZERO_SECONDS
        if self._now - since < least:
            return False
        witnesses = [report] if report.polled else self._reports.values()
        paces = [one.pace for one in witnesses if one.settled or one.polled]
        pace = min(min(paces, default=report.pace if is_zero else 0.0), LONGEST_PACE)
        # The others of one poll report within a moment, so that poll has passed it by.
        passed = any(
            since + (needed - 0.2) * pace <= one.time <= self._now - LEAST_WAIT
            for one in witnesses
        )
        overdue = self._now - since >= (needed + LATE_PACES) * pace
        return sensor.doubted_reports >= needed or passed or overdue
