"""Turns BlueBattery's log records into spans with wall clock times.

Its clock may never have been set, so a record is placed by how far it lies behind
that clock now. That needs no time zone.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...model.device_log import DeviceLog, Span, measured_span
from .encoding import DAY_SECONDS, MAX_AMPS, MAX_SOLAR_AMPS, MAX_VOLTS
from .records import MIN_VOLTS, DayRecord, IntradayRecord, LogRecords
from .timeline import CLOCK_DRIFT_SECONDS, MAX_INTERVAL_SECONDS, build_timeline

MAX_CHARGE_RATIO = 1.25
"""A judgement: a charge further above the capacity gives no state of charge."""
BASE_WEIGHT_AMPS = 0.01
"""Added to each span's solar current, so that a day without sun is weighted evenly."""


def to_device_log(
    records: LogRecords,
    clock: int,
    started_at: float,
    capacity_ah: float | None,
    download_seconds: float = 0,
    *,
    own_changes: Sequence[int] = (),
) -> DeviceLog:
    """Place the records of a download in time.

    It began at the timestamp `started_at`, when the device's time of day was `clock`
    (s). `own_changes` are the seconds by which we have recently moved that clock.
    """
    log = DeviceLog(read=records.count)
    if clock + download_seconds >= DAY_SECONDS:
        # The day counter moved on during the download, and we cannot tell when.
        log.skipped = log.read
        return log
    clock += int(download_seconds)
    now = started_at + int(download_seconds)
    today_start = _today_number(records, clock) * DAY_SECONDS
    device_epoch = now - today_start - clock
    timeline = build_timeline(records.intraday, today_start + clock, own_changes)
    for start, end, record in timeline.records:
        if means := _means(record, capacity_ah):
            span = measured_span(device_epoch + start, device_epoch + end, means)
            log.spans.append(span)
    used = len(log.spans)
    # Past a clock change that we cannot undo, the days cannot be placed either.
    if timeline.clock_shift is not None:
        used += _add_days(log, records.days, device_epoch + timeline.clock_shift, now)
    log.skipped = log.read - used
    return log


def _today_number(records: LogRecords, clock: int) -> int:
    """Return the device's day counter."""
    if records.days:
        return records.days[-1].today_number
    if not records.intraday:
        return 0
    day_number, seconds = divmod(records.intraday[-1].time, DAY_SECONDS)
    is_from_yesterday = seconds > clock + MAX_INTERVAL_SECONDS
    return day_number + 1 if is_from_yesterday else day_number


def _means(
    record: IntradayRecord, capacity_ah: float | None
) -> dict[str, float] | None:
    """Return a record's means by their keys, or None if one is impossible."""
    is_possible = (
        MIN_VOLTS <= record.volts <= MAX_VOLTS
        and abs(record.amps) <= MAX_AMPS
        and record.solar_amps <= MAX_SOLAR_AMPS
    )
    if not is_possible:
        return None
    means = {
        "voltage": record.volts,
        "current": record.amps,
        "solar_current": record.solar_amps,
        "solar_power": record.volts * record.solar_amps,
    }
    if capacity_ah and record.charge_ah <= capacity_ah * MAX_CHARGE_RATIO:
        means["state_of_charge"] = min(100 * record.charge_ah / capacity_ah, 100.0)
    return means


def _add_days(
    log: DeviceLog, days: Sequence[DayRecord], day_zero: float, now: float
) -> int:
    """Complete a log with the day records, and return how many could be used.

    `day_zero` is the timestamp at which the device's day number 0 began.
    """
    intraday_start = min((span.start for span in log.spans), default=now)
    used = 0
    for day in days:
        start = day_zero + day.day_number * DAY_SECONDS
        end = min(start + DAY_SECONDS, now)
        if intraday_start <= start + CLOCK_DRIFT_SECONDS:
            log.spans = _with_cancelled_flow(day, start, end, log.spans)
        if start < min(end, intraday_start):
            log.spans.append(_rest_of_day(day, start, end, intraday_start, log.spans))
        if start < end:
            used += 1
        log.days.append({"start": start, "end": end, **day.figures})
    return used


def _with_cancelled_flow(
    day: DayRecord, start: float, end: float, spans: list[Span]
) -> list[Span]:
    """Return the spans with the charging and discharging that cancels in their means.

    The day's totals include it. It needs a charger, so it is spread by solar current.
    """
    day_spans = [
        span
        for span in spans
        if not span.coarse and start <= (span.start + span.end) / 2 < end
    ]
    charged_ah = sum(max(span.net_charge, 0) for span in day_spans)
    discharged_ah = sum(max(-span.net_charge, 0) for span in day_spans)
    cancelled_ah = min(day.charged_ah - charged_ah, day.discharged_ah - discharged_ah)
    if not day_spans or cancelled_ah <= 0:
        return spans
    weights = {
        span.start: span.means["solar_current"] + BASE_WEIGHT_AMPS for span in day_spans
    }
    total_weight = sum(weights.values())

    def corrected(span: Span) -> Span:
        if span.coarse or span.start not in weights:
            return span
        extra_ah = cancelled_ah * weights[span.start] / total_weight
        extra_kwh = extra_ah * span.means["voltage"] / 1000
        energy = dict(span.energy)
        energy["energy_charged"] += extra_kwh
        energy["energy_discharged"] += extra_kwh
        return replace(span, energy=energy)

    return [corrected(span) for span in spans]


def _rest_of_day(
    day: DayRecord,
    start: float,
    end: float,
    intraday_start: float,
    spans: Sequence[Span],
) -> Span:
    """Return a day's part before the intraday records, with the totals they leave."""
    energy = {
        "energy_charged": day.charged_ah * day.volts / 1000,
        "energy_discharged": day.discharged_ah * day.volts / 1000,
        "solar_energy": day.solar_wh / 1000,
    }
    net_charge = day.charged_ah - day.discharged_ah
    for span in spans:
        if not span.coarse and span.end <= end + CLOCK_DRIFT_SECONDS:
            net_charge -= span.net_charge
            energy = {
                key: max(kwh - span.energy[key], 0) for key, kwh in energy.items()
            }
    return Span(start, min(end, intraday_start), {}, energy, net_charge, coarse=True)
