"""The answer to "Will it last?", which the card, Assist and the messages all give."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from ..forecast.habits import AT_LIMIT_SOC
from ..forecast.outlook import Outlook
from ..model.hourly_history import LocalHour
from ..model.operating_range import PAST_LIMIT_SOC
from ..model.use import Use
from .device import Device
from .forecast import Forecast
from .forecast_entities import forecast_values


class VerdictKind(StrEnum):
    """What there is to say of the next 24 hours. The first that applies is chosen."""

    OUTAGE = "outage"
    """The grid is down, so what counts is the backup time. It has no other figures."""
    UNKNOWN = "unknown"
    """There is no forecast, because the state of charge is missing or a guess."""
    STANDBY = "standby"
    """It is a UPS on the mains, which has no night to last."""
    LEARNING = "learning"
    """There is no forecast yet, because the history is too short."""
    LOW_RECOVERING = "low_recovering"
    """It is low, but is charging, and is expected to get full or fall no further."""
    LOW_FALLING = "low_falling"
    """It is low, and is expected to fall further."""
    LOW_STEADY = "low_steady"
    """It is low, and is expected to fall no further."""
    LOW_EXPECTED = "low_expected"
    """The warning that it will get low is on."""
    IN_STORAGE = "in_storage"
    """It stands and slowly drains, so what counts is the day by which to charge it."""
    AT_RESERVE = "at_reserve"
    """It is at its reserve. Unless it is charging, the grid has taken over."""
    UNDER_RESERVE = "under_reserve"
    """It rests well under its reserve, as after an outage."""
    REACHES_RESERVE = "reaches_reserve"
    """It is expected to fall to its reserve, and to stop there."""
    CLOSE = "close"
    """A low is too likely to promise that it lasts."""
    LASTS = "lasts"
    """It is expected to fall, but not to get low."""
    LASTS_WITHOUT_FALLING = "lasts_without_falling"
    """It is expected to be no lower than now."""


_UNEVENTFUL_KINDS = (VerdictKind.LEARNING, VerdictKind.LASTS_WITHOUT_FALLING)
"""The kinds that a UPS would have while it only waits."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A kind of answer, with its figures rounded as the entities' are.

    Times are in seconds since the epoch. Without a forecast there are none.
    """

    kind: VerdictKind
    charging: bool = False
    """Whether it is charging now."""
    backup_minutes: float | None = None
    """How long it would last in an outage. None if unknown, or with no grid."""
    at_present_load: bool = False
    """Whether that is at the present load, rather than at the usual one."""
    usual_backup_minutes: float | None = None
    """The time at the usual load, if the other is clearly different."""
    lowest_soc: float | None = None
    """The lowest state of charge (%) expected within 24 hours."""
    lowest_at: float | None = None
    low_at: float | None = None
    """When it gets low, which may be days away. None if it is low, or will not be."""
    full_at: float | None = None
    """When it gets full. None if it is full, or will not be."""
    reserve: float | None = None
    """The state of charge (%) at which the inverter stops. None in an outage."""
    rests_at_reserve: bool = False
    """Whether it is expected to stop at its reserve, whatever the kind."""


class Prediction(NamedTuple):
    """A verdict, and the outlook that it was drawn from, if there is one."""

    verdict: Verdict
    outlook: Outlook | None


def predict(device: Device, wall: float, local_hour: LocalHour) -> Prediction:
    """Make a new forecast, which takes milliseconds, and decide its verdict."""
    forecast = device.part(Forecast)
    if forecast is None:
        return Prediction(Verdict(kind=VerdictKind.UNKNOWN), None)
    outlook = forecast.predict(wall, local_hour)
    is_learning = forecast.unavailable_reason == "learning"
    backup = forecast.backup_time(wall, local_hour)
    verdict = Verdict(
        kind=VerdictKind.LEARNING if is_learning else VerdictKind.UNKNOWN,
        charging=bool(device.observations["charging"].value),
        backup_minutes=backup.minutes,
        at_present_load=backup.at_present_load,
        usual_backup_minutes=backup.usual_minutes,
    )
    if outlook is not None and not outlook.is_backup:
        verdict = _with_outlook(verdict, device, outlook)
    elif device.settings.has_grid and device.grid_lost_at:
        verdict = replace(verdict, kind=VerdictKind.OUTAGE)
    is_low = "low" in device.warnings.active
    if verdict.kind in _UNEVENTFUL_KINDS and not is_low and _is_ups_on_mains(device):
        verdict = replace(verdict, kind=VerdictKind.STANDBY)
    return Prediction(verdict, outlook)


def _is_ups_on_mains(device: Device) -> bool:
    if device.use is not Use.UPS or not device.settings.has_grid:
        return False
    return device.grid_lost_at is None and not device.grid_is_unknown


def rests_at_reserve(reserve: float | None, lowest_soc: float | None) -> bool:
    """Return whether a battery that falls to `lowest_soc` (%) stops at its reserve."""
    if reserve is None:
        return False
    return (lowest_soc or 0) <= reserve + AT_LIMIT_SOC


def decide_kind(
    figures: Verdict, soc: float, *, is_low: bool, low_expected: bool, is_close: bool
) -> VerdictKind:
    """Return the kind that a forecast's figures amount to, outside an outage.

    `soc` is the present state of charge (%). `is_low` and `low_expected` are the two
    warnings, so that the verdict cannot contradict them.
    """
    # Compared in whole percent, as the user sees them.
    shown_soc = round(soc)
    falls = figures.lowest_soc is not None and figures.lowest_soc < shown_soc
    if is_low:
        return _kind_while_low(figures, falls=falls)
    if low_expected:
        return VerdictKind.LOW_EXPECTED
    if figures.rests_at_reserve:
        if soc < (figures.reserve or 0) - PAST_LIMIT_SOC:
            return VerdictKind.UNDER_RESERVE
        is_there = shown_soc <= (figures.reserve or 0)
        return VerdictKind.AT_RESERVE if is_there else VerdictKind.REACHES_RESERVE
    if is_close:
        return VerdictKind.CLOSE
    return VerdictKind.LASTS if falls else VerdictKind.LASTS_WITHOUT_FALLING


def _kind_while_low(figures: Verdict, *, falls: bool) -> VerdictKind:
    if figures.charging and (figures.full_at or not falls):
        return VerdictKind.LOW_RECOVERING
    return VerdictKind.LOW_FALLING if falls else VerdictKind.LOW_STEADY


def _with_outlook(verdict: Verdict, device: Device, outlook: Outlook) -> Verdict:
    """Return the verdict with an outlook's figures, and the kind that they give."""
    warnings = device.warnings.active
    low_expected = "low_expected" in warnings
    values = forecast_values(outlook, device.low_level, None, expected=low_expected)
    figures = replace(
        verdict,
        lowest_soc=values["lowest_charge"],
        lowest_at=values["lowest_charge_at"],
        low_at=values["low_at"],
        full_at=values["full_at"],
        reserve=device.reserve,
        rests_at_reserve=rests_at_reserve(device.reserve, values["lowest_charge"]),
    )
    kind = decide_kind(
        figures,
        outlook.soc,
        is_low="low" in warnings,
        low_expected=low_expected,
        is_close=outlook.is_close(device.low_level),
    )
    lasts = kind in (VerdictKind.LASTS, VerdictKind.LASTS_WITHOUT_FALLING)
    if lasts and figures.low_at and outlook.storage_drain:
        kind = VerdictKind.IN_STORAGE
    return replace(figures, kind=kind)
