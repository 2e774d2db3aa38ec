"""BlueBattery's log: a record for each day, then pairs of intraday records.

Its clock may never have been set, so a record is placed by how far it lies behind
that clock now. That needs no time zone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from ...model.device_log import DeviceLog, Span, measured_span
from .broadcast import DAY_SECONDS
from .codes import MOST_AMPS, MOST_SOLAR_AMPS, MOST_VOLTS, number
from .days import day_figures

CLOCK_CHANGES = (3600, -3600, 1800, -1800)
"""Daylight saving moves the clock by one of these between two records."""
CLOCK_DRIFT = 120
LONGEST_INTERVAL = 3600
MOST_DAYS = 4000
_ENTRY_BYTES = {1: 13, 2: 17, 3: 17}
_LEAST_VOLTS = 5


class Day(NamedTuple):
    """One day's totals, in Ah and Wh."""

    number: int
    today: int
    volts: float
    charged: float
    discharged: float
    solar_energy: float
    figures: dict[str, float | None]
    """All that its record says."""


class Entry(NamedTuple):
    """Means over the interval that ends at `time`, in seconds on the device's clock."""

    time: int
    volts: float
    amps: float
    solar_amps: float
    charge: float


@dataclass(slots=True)
class Download:
    """Collects reads. The log has no end marker: it wraps round."""

    days: list[Day] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    unreadable: int = 0
    own_changes: Sequence[int] = ()
    """By how many seconds we ourselves have lately moved the clock."""
    _seen: set[object] = field(default_factory=set)

    def add(self, data: bytes) -> bool:
        """Take one read, and say whether another is worth making."""
        kind = data[36] if len(data) > 36 else 0
        # Today's record changes between reads, and daylight saving repeats times.
        identity = data if kind else data[10:12]
        if len(data) < 36 or identity in self._seen:
            return False
        self._seen.add(identity)
        if kind == 0:
            self._add_day(data)
        elif size := _ENTRY_BYTES.get(kind):
            for start in (0, size):
                self._add_entry(data[start : start + size], 8 if kind == 3 else 1)
        else:
            self.unreadable += 1
        return True

    def _add_day(self, data: bytes) -> None:
        low, high = number(data, 4) / 1000, number(data, 6) / 1000
        day, today = number(data, 10), number(data, 12)
        if _LEAST_VOLTS <= low <= high <= MOST_VOLTS and day <= today <= MOST_DAYS:
            charged, discharged = number(data, 34) / 10, number(data, 32) / 10
            volts = (low + high) / 2
            solar, figures = number(data, 0), day_figures(data)
            self.days.append(
                Day(day, today, volts, charged, discharged, solar, figures)
            )
        else:
            self.unreadable += 1

    def _add_entry(self, data: bytes, solar_step: int) -> None:
        if not any(data):
            # The second half of the newest pair.
            return
        day, seconds = number(data, 0), number(data, 2) * 2
        if day > MOST_DAYS or seconds > DAY_SECONDS:
            self.unreadable += 1
            return
        self.entries.append(
            Entry(
                day * DAY_SECONDS + seconds,
                number(data, 4) / 1000,
                number(data, 9, signed=True) / 10,
                number(data, 6) * solar_step / 1000,
                number(data, 11) / 10,
            )
        )

    def place(
        self, clock: int, wall: float, capacity: float | None, took: float = 0
    ) -> DeviceLog:
        """Place a download that began at `wall`, when the device's clock read so."""
        read = len(self.days) + len(self.entries) + self.unreadable
        log = DeviceLog(read=read)
        if clock + took >= DAY_SECONDS:
            # The day counter moved on during the download, and we cannot tell when.
            log.skipped = read
            return log
        clock, wall = clock + int(took), wall + int(took)
        today = self._today(clock)
        epoch = wall - today * DAY_SECONDS - clock
        timed, shift = _intervals(
            self.entries, today * DAY_SECONDS + clock, self.own_changes
        )
        for start, end, entry in timed:
            if means := _means(entry, capacity):
                log.spans.append(measured_span(epoch + start, epoch + end, means))
        used = len(log.spans)
        # Past a clock change that we cannot undo, the days cannot be placed either.
        if shift is not None:
            first = min((span.start for span in log.spans), default=wall)
            for day in self.days:
                begins = epoch + shift + day.number * DAY_SECONDS
                ends = min(begins + DAY_SECONDS, wall)
                if first <= begins + CLOCK_DRIFT:
                    log.spans = _with_hidden_flow(day, begins, ends, log.spans)
                if begins < min(ends, first):
                    log.spans.append(_rest_of_day(day, begins, ends, first, log.spans))
                used += begins < ends
                log.days.append({"start": begins, "end": ends, **day.figures})
        log.skipped = read - used
        return log

    def _today(self, clock: int) -> int:
        if self.days:
            return self.days[-1].today
        day, seconds = divmod(self.entries[-1].time if self.entries else 0, DAY_SECONDS)
        return day + (seconds > clock + LONGEST_INTERVAL)


def _intervals(
    entries: Sequence[Entry], now: int, own_changes: Sequence[int]
) -> tuple[list[tuple[int, int, Entry]], int | None]:
    """Walk back from now while the records follow each other at their usual pace.

    Returns each with its start and end on today's clock, and how far the clock of
    the oldest is from today's: None if the walk had to stop.
    """
    steps = [b.time - a.time for a, b in pairwise(entries) if b.time > a.time]
    if not steps:
        return [], 0
    usual = median_low(steps)
    if usual > LONGEST_INTERVAL + CLOCK_DRIFT:
        return [], None
    timed: list[tuple[int, int, Entry]] = []
    shift, later = 0, now
    for index, entry in enumerate(reversed(entries)):
        # The newest pair may not have been written yet.
        least, most = (usual, usual) if index else (0, 2 * usual)
        step = later - entry.time - shift
        fits = [(0, least, most)]
        # A device that logs by its clock makes one odd step when that is set.
        fits += [(change, 0, 2 * usual) for change in own_changes]
        fits += [(change, least, most) for change in CLOCK_CHANGES]
        for change, shortest, longest in fits:
            if shortest - CLOCK_DRIFT <= step - change <= longest + CLOCK_DRIFT:
                shift += change
                break
        else:
            return timed, None
        end = min(entry.time + shift, later)
        if timed:
            timed[-1] = (end, *timed[-1][1:])
        timed.append((end - usual, end, entry))
        later = end
    return timed, shift


def _means(entry: Entry, capacity: float | None) -> dict[str, float] | None:
    if (
        not _LEAST_VOLTS <= entry.volts <= MOST_VOLTS
        or abs(entry.amps) > MOST_AMPS
        or entry.solar_amps > MOST_SOLAR_AMPS
    ):
        return None
    means = {
        "voltage": entry.volts,
        "current": entry.amps,
        "solar_current": entry.solar_amps,
        "solar_power": entry.volts * entry.solar_amps,
    }
    if capacity and entry.charge <= capacity * 1.25:
        means["state_of_charge"] = min(100 * entry.charge / capacity, 100.0)
    return means


def _with_hidden_flow(
    day: Day, start: float, end: float, spans: list[Span]
) -> list[Span]:
    """Add what flowed both ways within a record, which its mean hides.

    The day's totals hold it. It takes a charger, so it goes where the sun was.
    """
    within = [
        span
        for span in spans
        if not span.coarse and start <= (span.start + span.end) / 2 < end
    ]
    charged = sum(max(span.net_charge, 0) for span in within)
    discharged = sum(max(-span.net_charge, 0) for span in within)
    hidden = min(day.charged - charged, day.discharged - discharged)
    if not within or hidden <= 0:
        return spans
    weights = {span.start: span.means["solar_current"] + 0.01 for span in within}
    total = sum(weights.values())

    def corrected(span: Span) -> Span:
        extra = hidden * weights[span.start] / total * span.means["voltage"] / 1000
        both = {
            k: span.energy[k] + extra for k in ("energy_charged", "energy_discharged")
        }
        return replace(span, energy=span.energy | both)

    return [corrected(s) if s.start in weights and not s.coarse else s for s in spans]


def _rest_of_day(
    day: Day, start: float, end: float, first: float, spans: Sequence[Span]
) -> Span:
    """Return the part of a day before the first intraday record, with what is left."""
    energy = {
        "energy_charged": day.charged * day.volts / 1000,
        "energy_discharged": day.discharged * day.volts / 1000,
        "solar_energy": day.solar_energy / 1000,
    }
    net_charge = day.charged - day.discharged
    for span in spans:
        if not span.coarse and span.end <= end + CLOCK_DRIFT:
            net_charge -= span.net_charge
            energy = {
                key: max(kwh - span.energy[key], 0) for key, kwh in energy.items()
            }
    return Span(start, min(end, first), {}, energy, net_charge, coarse=True)
